using System.CommandLine;
using FeatureFunctions.Cli.Connecting;
using FeatureFunctions.Cli.Emulators;
using FeatureFunctions.Cli.Jobs;
using FeatureFunctions.Cli.LocalHost;
using FeatureFunctions.Cli.LocalHost.Discovery;
using FeatureFunctions.Cli.Terminal;
using FeatureFunctions.Core;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Definitions.Loading;
using FeatureFunctions.Platform;
using FeatureFunctions.Platform.Jobs.Ledger;
using FeatureFunctions.Platform.Serving;
using Microsoft.Extensions.DependencyInjection;

namespace FeatureFunctions.Cli.Commands;

internal static class DevCommand
{
    private const string CosmosMarker = "dev/cosmos.v1";

    public static Command Create()
    {
        var port = new Option<int>("--port")
        {
            Description = "The HTTP port on 127.0.0.1. 0 picks a free one.",
            DefaultValueFactory = _ => 7071,
        };
        var online = new Option<string>("--online")
        {
            Description = "The online store.",
            DefaultValueFactory = _ => "tables",
        };
        online.AcceptOnlyFromAmong("tables", "cosmos");

        var command = new Command("dev", "Run the platform on this machine until stopped, and apply features.yaml.")
        {
            port,
            online,
        };
        command.SetAction(
            async (call, cancellation) =>
            {
                if (call.GetValue(port) is < 0 or > ushort.MaxValue)
                    throw new WrongCallException($"--port is from 0 to {ushort.MaxValue}.");
                try
                {
                    await RunAsync(call.GetValue(port), call.GetValue(online) == "cosmos", cancellation);
                }
                catch (OperationCanceledException) when (cancellation.IsCancellationRequested)
                {
                    Messages.Note("Stopped.");
                }
            }
        );
        return command;
    }

    private static async Task RunAsync(int port, bool withCosmos, CancellationToken cancellation)
    {
        var project = ProjectLoader.LoadFolder(Environment.CurrentDirectory);
        var folder = new DevFolder(Environment.CurrentDirectory);
        using var claim = await folder.ClaimAsync(cancellation);
        await using var azurite = await Azurite.StartAsync(
            folder.StorageFolder,
            [Azurite.DefaultAccount],
            Messages.Note,
            cancellation
        );
        await using var cosmos = withCosmos ? await CosmosServer.StartAsync(Messages.Note, cancellation) : null;

        var readiness = new Readiness();
        readiness.Hold("'featurefn dev' is still starting.");
        var options = new LocalHostOptions(azurite.ConnectionString())
        {
            Port = port,
            Cosmos = cosmos?.ConnectionString,
            ConfigureServices = services => services.AddSingleton(readiness),
        };
        await using var host = await LocalFunctionHost.StartAsync(options, cancellation);
        var address = new DevAddress(host.Url, options.Storage, options.Cosmos);
        await PrepareAsync(address, project, cancellation);

        try
        {
            folder.Publish(address);
            readiness.Release();
            Messages.Note($"The console is at {host.Url}api/console");
            Output.Line($"Ready at {host.Url}api/. Press Ctrl+C to stop.");
            var ended = await Task.WhenAny(azurite.Ended, cosmos?.Ended ?? azurite.Ended).WaitAsync(cancellation);
            throw new UserErrorException(
                $"An emulator stopped, so 'featurefn dev' stops too. Start it again to go on.\n{await ended}".TrimEnd()
            );
        }
        finally
        {
            folder.Withdraw();
        }
    }

    private static async Task PrepareAsync(DevAddress address, Project project, CancellationToken cancellation)
    {
        using var connection = Connection.ToDev(address);
        try
        {
            await ApplyCommand.ApplyAsync(connection, project, deleteData: false, cancellation);
        }
        catch (Exception refusal) when (refusal is UserErrorException or HttpProblemException { Status: < 500 })
        {
            // The remedy may be 'apply --delete-data', which needs this host running.
            Messages.Warning(
                $"features.yaml was not applied, so the earlier definitions stay in force.\n{refusal.Message}"
            );
        }

        // The Cosmos server keeps nothing over a restart, and the Tables store misses whatever was written while Cosmos
        // was used.
        var lastWasCosmos = await connection.Stores.Work.ReadAsync(CosmosMarker, cancellation) is not null;
        if (address.Cosmos is not null)
            await connection.Stores.Work.WriteAsync(CosmosMarker, ReadOnlyMemory<byte>.Empty, cancellation);
        if (address.Cosmos is not null || lastWasCosmos)
            await connection.FinishAsync(await connection.StartAsync(new(JobKind.Refill), cancellation), cancellation);
        if (address.Cosmos is null && lastWasCosmos)
            await connection.Stores.Work.DeleteAsync(CosmosMarker, cancellation);
    }
}
