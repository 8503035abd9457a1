using System.Net;
using System.Net.Sockets;
using FeatureFunctions.App;
using FeatureFunctions.Cli.LocalHost.Discovery;
using FeatureFunctions.Cli.LocalHost.Durable;
using FeatureFunctions.Core;
using FeatureFunctions.Platform.Intake;
using FeatureFunctions.Platform.Storage;
using FeatureFunctions.Platform.Wiring;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Connections;
using Microsoft.AspNetCore.Hosting;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace FeatureFunctions.Cli.LocalHost;

/// <summary>
/// Stands in for the Functions host: runs the app's own classes in this process, on emulators. Blob and Event Hubs
/// triggers do not fire here; the sweep timer and the events route do their work.
/// </summary>
internal sealed class LocalFunctionHost(WebApplication app) : IAsyncDisposable
{
    public const int LargestBody = 32 * 1024 * 1024;

    public Uri Url { get; } = new(app.Urls.Single());

    public IServiceProvider Services => app.Services;

    public static async Task<LocalFunctionHost> StartAsync(LocalHostOptions options, CancellationToken cancellation)
    {
        var app = Build(options);
        try
        {
            // Made before the start, since a host whose services could not be made cannot be stopped either.
            _ = app.Services.GetServices<IHostedService>();
            await app.Services.GetRequiredService<StoreFactory>().PrepareEmulatorsAsync(cancellation);
            await app.StartAsync(cancellation);
            return new LocalFunctionHost(app);
        }
        catch (Exception failure)
        {
            await StopAsync(app);
            if (
                failure.InnerException is AddressInUseException
                || failure is SocketException { SocketErrorCode: SocketError.AccessDenied }
            )
                throw new UserErrorException(
                    $"Port {options.Port} is taken or not allowed. "
                        + "Choose another with --port, or --port 0 for any free one.",
                    failure
                );
            throw;
        }
    }

    public ValueTask DisposeAsync() => StopAsync(app);

    private static async ValueTask StopAsync(WebApplication app)
    {
        await app.StopAsync();
        await app.DisposeAsync();
    }

    private static WebApplication Build(LocalHostOptions options)
    {
        var functions = LocalFunction.FindIn(options.FunctionTypes);
        var builder = WebApplication.CreateEmptyBuilder(
            new WebApplicationOptions { ContentRootPath = AppContext.BaseDirectory }
        );
        AddSettings(builder.Configuration, options);

        // The engine logs each activity that a stop cuts short as an error, although it runs again at the next start.
        var stopping = CancellationToken.None;
        builder
            .Logging.AddFilter("DurableTask.Core", level =>
                level >= LogLevel.Error && !stopping.IsCancellationRequested
            )
            .AddConfiguration(builder.Configuration.GetSection("Logging"))
            .AddSimpleConsole(console => console.TimestampFormat = "HH:mm:ss ")
            .AddConsole(console => console.LogToStandardErrorThreshold = LogLevel.Trace);
        builder
            .WebHost.UseKestrelCore()
            .ConfigureKestrel(kestrel =>
            {
                kestrel.Listen(IPAddress.Loopback, options.Port);
                kestrel.Limits.MaxRequestBodySize = LargestBody;
                kestrel.AddServerHeader = false;
            });

        builder
            .Services.AddRouting()
            .AddSingleton<IHostLifetime, CallerOwnedLifetime>()
            .Configure<HostOptions>(host => host.ShutdownTimeout = TimeSpan.FromSeconds(4))
            .AddFeatureFunctions(builder.Configuration)
            .AddDurableFunctions(functions, options)
            .AddHostedService(services => ActivatorUtilities.CreateInstance<TimerFunctions>(services, functions));
        options.ConfigureServices?.Invoke(builder.Services);

        var app = builder.Build();
        stopping = app.Lifetime.ApplicationStopping;
        HttpFunctions.Map(app, functions);
        return app;
    }

    private static void AddSettings(IConfigurationBuilder configuration, LocalHostOptions options) =>
        configuration
            .AddInMemoryCollection(
                new Dictionary<string, string?>
                {
                    [PlatformSettings.SweepScheduleSetting] = "*/2 * * * * *",

                    // There is one worker here, and each shard would cost the emulator a signal for every batch.
                    [StreamSettings.ShardsSetting] = "1",

                    // The local Cosmos server never throttles.
                    [PlatformSettings.CosmosThroughputSetting] = "1000000",
                    ["Logging:LogLevel:Default"] = "Warning",

                    // The engine warns of routine things, such as a message that it sees again. A failed start is
                    // reported by our caller.
                    ["Logging:LogLevel:DurableTask"] = "Error",
                    ["Logging:LogLevel:Microsoft.Extensions.Hosting"] = "Critical",
                }
            )
            .AddEnvironmentVariables()
            .AddInMemoryCollection(options.Settings)
            // Last, so that nothing in the environment can point a local run at real stores or a public address.
            .AddInMemoryCollection(
                new Dictionary<string, string?>
                {
                    [PlatformSettings.StorageSetting] = options.Storage,
                    [PlatformSettings.CosmosSetting] = options.Cosmos,
                    [PlatformSettings.SqliteSetting] = options.Sqlite,
                    [PlatformSettings.OnlineSetting] = options switch
                    {
                        { Cosmos: not null } => "cosmos",
                        { Sqlite: not null } => "sqlite",
                        _ => "tables",
                    },
                    [WebHostDefaults.ServerUrlsKey] = "",
                    [WebHostDefaults.HttpPortsKey] = "",
                    [WebHostDefaults.HttpsPortsKey] = "",
                }
            );

    /// <summary>Leaves signals to whoever started the host, which has emulators to stop after it.</summary>
    private sealed class CallerOwnedLifetime : IHostLifetime
    {
        public Task WaitForStartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

        public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;
    }
}
