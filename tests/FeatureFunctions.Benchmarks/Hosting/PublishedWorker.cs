using System.Diagnostics;
using System.Net;
using System.Net.NetworkInformation;
using FeatureFunctions.Benchmarks.Harness;
using FeatureFunctions.Platform.Storage;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Server.Kestrel.Core;

namespace FeatureFunctions.Benchmarks.Hosting;

/// <summary>The app's own process as it is deployed, with this process in the place of the Functions host.</summary>
internal sealed class PublishedWorker : IAsyncDisposable
{
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(2);

    private readonly Stopwatch _clock = new();
    private readonly HttpClient _http = new(LoopbackHttp.NewHandler());
    private WebApplication _host;
    private WorkerHandshake _channel;

    public Process Process { get; private set; }
    public int Functions { get; private set; }
    public TimeSpan SinceStart => _clock.Elapsed;

    /// <returns>The folder of the app.</returns>
    public static async Task<string> PublishAsync()
    {
        var folder = Path.GetFullPath("artifacts/worker-start");
        await Child.RunAsync(
            Environment.CurrentDirectory,
            "bash",
            "-c",
            "scripts/publish.sh --no-event-hubs \"$0\" >\"$0.log\" 2>&1",
            folder
        );
        return folder;
    }

    /// <summary>Returns once the worker has loaded every function.</summary>
    public static async Task<PublishedWorker> StartAsync(string folder, string storage)
    {
        var worker = new PublishedWorker();
        var connected = await worker.ListenAsync();
        worker._clock.Start();
        worker.Process = Process.Start(Worker(folder, worker._host.Urls.Single(), storage));
        try
        {
            worker._channel = await connected.Task.WaitAsync(Patience);
            worker.Functions = await worker._channel.RunAsync(folder).WaitAsync(Patience);
            return worker;
        }
        catch
        {
            await worker.DisposeAsync();
            throw;
        }
    }

    /// <summary>The worker may open its HTTP port only after it has loaded its functions.</summary>
    public async Task AwaitPortAsync()
    {
        using var patience = new CancellationTokenSource(Patience);
        while (
            !IPGlobalProperties
                .GetIPGlobalProperties()
                .GetActiveTcpListeners()
                .Any(listener => listener.Port == _channel.HttpAddress.Port)
        )
            await Task.Delay(5, patience.Token);
    }

    /// <summary>As the host does it: an invocation over gRPC, and beside it the request itself. One call at a time.</summary>
    public async Task PredictAsync(string service, string query, HttpContent body)
    {
        var id = Guid.NewGuid().ToString();
        using var request = new HttpRequestMessage(
            HttpMethod.Post,
            new Uri(_channel.HttpAddress, $"api/predict/{service}?{query}")
        )
        {
            Content = body,
        };
        request.Headers.Add("x-ms-invocation-id", id);
        var invoked = _channel.InvokeAsync("Predict", id, ("service", service));
        using var answer = await _http.SendAsync(request);
        answer.EnsureSuccessStatusCode();
        await invoked;
    }

    public async ValueTask DisposeAsync()
    {
        Process.Kill();
        await Process.WaitForExitAsync();
        Process.Dispose();
        _http.Dispose();
        await _host.DisposeAsync();
    }

    private async Task<TaskCompletionSource<WorkerHandshake>> ListenAsync()
    {
        var connected = new TaskCompletionSource<WorkerHandshake>(TaskCreationOptions.RunContinuationsAsynchronously);
        var builder = WebApplication.CreateEmptyBuilder(new());
        builder
            .WebHost.UseKestrelCore()
            .ConfigureKestrel(kestrel =>
            {
                kestrel.Listen(IPAddress.Loopback, 0, listener => listener.Protocols = HttpProtocols.Http2);
                kestrel.Limits.MinRequestBodyDataRate = null;
                kestrel.Limits.MaxRequestBodySize = null;
            });
        _host = builder.Build();
        _host.Run(async call =>
        {
            call.Response.ContentType = "application/grpc";
            connected.SetResult(new WorkerHandshake(call.Request.Body, call.Response.Body));
            await Task.Delay(Timeout.Infinite, call.RequestAborted);
        });
        await _host.StartAsync();
        return connected;
    }

    private static ProcessStartInfo Worker(string folder, string host, string storage) =>
        new(
            "dotnet",
            [
                "FeatureFunctions.App.dll",
                "--functions-uri",
                host,
                "--functions-worker-id",
                "1",
                "--functions-request-id",
                "1",
                "--functions-grpc-max-message-length",
                "16777216",
            ]
        )
        {
            WorkingDirectory = folder,
            RedirectStandardOutput = true,
            Environment =
            {
                ["FUNCTIONS_APPLICATION_DIRECTORY"] = folder,
                [PlatformSettings.StorageSetting] = storage,
                ["FeatureFunctions__Online"] = "tables",
                [App.TelemetryExport.InsightsSetting] = null,
                [App.TelemetryExport.OtlpSetting] = null,
            },
        };
}
