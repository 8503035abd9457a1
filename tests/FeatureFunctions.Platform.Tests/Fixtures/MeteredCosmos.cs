using System.Collections.Concurrent;
using System.Data.Common;
using System.Diagnostics;
using System.Net;
using System.Text.Json;
using FeatureFunctions.Platform.Storage;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;

namespace FeatureFunctions.Platform.Tests.Fixtures;

/// <summary>
/// A loopback proxy that makes the local Cosmos server charge request units and throttle, so that the real SDK and
/// adapter meet both. For each KB begun a strong read costs 2, a create or delete 5.5 and a replace 11. A request is
/// let in while any of the last second's throughput is left, and what it overdraws holds up those after it.
/// </summary>
internal sealed class MeteredCosmos : IAsyncDisposable
{
    private readonly Lock _gate = new();
    private readonly HttpClient _server;
    private readonly WebApplication _proxy;
    private readonly int _throughput;
    private double _balance;
    private long _balanceAt = Stopwatch.GetTimestamp();

    private MeteredCosmos(Uri server, int throughput)
    {
        _server = new HttpClient(LoopbackHttp.NewHandler()) { BaseAddress = server };
        _throughput = throughput;
        _balance = throughput;
        var builder = WebApplication.CreateEmptyBuilder(new WebApplicationOptions());
        builder.WebHost.UseKestrelCore().ConfigureKestrel(kestrel => kestrel.Listen(IPAddress.Loopback, 0));
        builder.Services.AddSingleton<IHostLifetime, NoSignals>();
        _proxy = builder.Build();
        _proxy.Run(AnswerAsync);
    }

    public string ConnectionString =>
        $"AccountEndpoint={_proxy.Urls.Single()}/;AccountKey={Convert.ToBase64String("local"u8)}";

    public double Charged { get; private set; }

    public int Throttled { get; private set; }

    /// <summary>Answers a question about throughput as Azure answers an Entra identity.</summary>
    public bool HidesThroughput { get; set; }

    /// <summary>Requests to throttle whatever the balance, each with the wait that it is told.</summary>
    public ConcurrentQueue<TimeSpan> Refusals { get; } = [];

    /// <param name="server">The connection string of the local Cosmos server.</param>
    public static async Task<MeteredCosmos> StartAsync(string server, int throughput)
    {
        var endpoint = (string)new DbConnectionStringBuilder { ConnectionString = server }["AccountEndpoint"];
        var cosmos = new MeteredCosmos(new Uri(endpoint), throughput);
        await cosmos._proxy.StartAsync();
        return cosmos;
    }

    public async ValueTask DisposeAsync()
    {
        await _proxy.DisposeAsync();
        _server.Dispose();
    }

    private async Task AnswerAsync(HttpContext call)
    {
        var path = call.Request.Path.Value;
        var isItem = path.Contains("/docs", StringComparison.Ordinal);
        if (path.Contains("/offers", StringComparison.Ordinal))
            await AnswerOffersAsync(call);
        else if (isItem && Refusal() is { } wait)
            Throttle(call.Response, wait);
        else
            await ForwardAsync(call, isItem);
    }

    // The SDK finds the container's offer with a query, and then reads it.
    private Task AnswerOffersAsync(HttpContext call)
    {
        var offer = new
        {
            id = "AAAA",
            _rid = "AAAA",
            _self = "offers/AAAA/",
            offerVersion = "V2",
            content = new
            {
                offerThroughput = _throughput / 10,
                offerAutopilotSettings = new { maxThroughput = _throughput },
            },
        };
        object answer = call.Request.Method == "GET" ? offer : new { _count = 1, Offers = new[] { offer } };
        call.Response.StatusCode = HidesThroughput ? 403 : 200;
        return call.Response.WriteAsJsonAsync(answer, JsonSerializerOptions.Default);
    }

    private static void Throttle(HttpResponse response, TimeSpan wait)
    {
        response.StatusCode = 429;
        response.Headers["x-ms-substatus"] = "3200";
        response.Headers["x-ms-retry-after-ms"] = $"{Math.Ceiling(wait.TotalMilliseconds)}";
    }

    private async Task ForwardAsync(HttpContext call, bool isItem)
    {
        using var sent = new MemoryStream();
        await call.Request.Body.CopyToAsync(sent);
        using var request = new HttpRequestMessage(
            new HttpMethod(call.Request.Method),
            call.Request.Path.Value.TrimStart('/')
        );
        request.Content = new ByteArrayContent(sent.ToArray());
        foreach (var (name, values) in call.Request.Headers.Where(header => header.Key != "Host"))
            request.Headers.TryAddWithoutValidation(name, values.ToString());

        using var answer = await _server.SendAsync(request);
        var received = await answer.Content.ReadAsByteArrayAsync();
        call.Response.StatusCode = (int)answer.StatusCode;
        call.Response.ContentType = "application/json";
        foreach (var (name, values) in answer.Headers.NonValidated)
        {
            if (name.StartsWith("x-ms-", StringComparison.Ordinal) || name == "ETag")
                call.Response.Headers[name] = values.ToString();
        }
        if (isItem)
            call.Response.Headers["x-ms-request-charge"] =
                $"{Charge(call.Request.Method, sent.Length, received.Length)}";
        if (received.Length > 0)
            await call.Response.Body.WriteAsync(received);
    }

    private TimeSpan? Refusal()
    {
        lock (_gate)
        {
            var now = Stopwatch.GetTimestamp();
            _balance = Math.Min(
                _throughput,
                _balance + (_throughput * Stopwatch.GetElapsedTime(_balanceAt, now).TotalSeconds)
            );
            _balanceAt = now;
            var isOrdered = Refusals.TryDequeue(out var wait);
            if (!isOrdered && _balance > 0)
                return null;
            Throttled++;
            return isOrdered ? wait : TimeSpan.FromSeconds(-_balance / _throughput);
        }
    }

    private double Charge(string method, long sent, long received)
    {
        var (price, bytes) = method switch
        {
            "GET" => (2, received),
            "PUT" => (11, sent),
            _ => (5.5, sent),
        };
        var charge = price * ((bytes / 1024) + 1);
        lock (_gate)
        {
            _balance -= charge;
            Charged += charge;
        }
        return charge;
    }

    private sealed class NoSignals : IHostLifetime
    {
        public Task WaitForStartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

        public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;
    }
}
