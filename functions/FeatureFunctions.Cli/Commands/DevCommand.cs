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
using FeatureFunctions.Platform.Storage;
using Microsoft.Extensions.DependencyInjection;

namespace FeatureFunctions.Cli.Commands;

internal static class DevCommand
{
    public static Command Create()
    {
        var port = new Option<int>("--port")
        {
            Description = "The HTTP port on 127.0.0.1. 0 picks a free one.",
            DefaultValueFactory = _ => 7071,
        };
        var online = new Option<string>("--online")
        {
            Description = "The online store. The default is the one last used here, or sqlite in a new folder.",
        };
        online.AcceptOnlyFromAmong("sqlite", "tables", "cosmos");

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
                OnlineStoreKind? asked = call.GetValue(online) is { } name
                    ? Enum.Parse<OnlineStoreKind>(name, ignoreCase: true)
                    : null;
                try
                {
                    await RunAsync(call.GetValue(port), asked, cancellation);
                }
                catch (OperationCanceledException) when (cancellation.IsCancellationRequested)
                {
                    Messages.Note("Stopped.");
                }
            }
        );
        return command;
    }

    private static async Task RunAsync(int port, OnlineStoreKind? asked, CancellationToken cancellation)
    {
        var project = ProjectLoader.LoadFolder(Environment.CurrentDirectory);
        var folder = new DevFolder(Environment.CurrentDirectory);
        using var claim = await folder.ClaimAsync(cancellation);
        var online = new DevOnlineStore(folder, asked);
        await using var azurite = await Azurite.StartAsync(
            folder.StorageFolder,
            [Azurite.DefaultAccount],
            Messages.Note,
            cancellation
        );
        await online.DropStaleItemsAsync(azurite.ConnectionString(), cancellation);
        await using var cosmos =
            online.Kind == OnlineStoreKind.Cosmos ? await CosmosServer.StartAsync(Messages.Note, cancellation) : null;

        var readiness = new Readiness();
        readiness.Hold("'featurefn dev' is still starting.");
        var options = new LocalHostOptions(azurite.ConnectionString())
        {
            Port = port,
            Cosmos = cosmos?.ConnectionString,
            Sqlite = online.SqliteFile,
            ConfigureServices = services => services.AddSingleton(readiness),
        };
        await using var host = await LocalFunctionHost.StartAsync(options, cancellation);
        var address = new DevAddress(host.Url, options.Storage, options.Cosmos, options.Sqlite);
        await PrepareAsync(address, project, online, cancellation);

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

    private static async Task PrepareAsync(
        DevAddress address,
        Project project,
        DevOnlineStore online,
        CancellationToken cancellation
    )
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

        if (online.IsLevel)
            return;
        await connection.RunJobsAsync(new(JobKind.Refill), cancellation);
        online.NoteFilled();
    }
}
