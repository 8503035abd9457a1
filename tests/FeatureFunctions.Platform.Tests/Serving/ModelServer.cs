using System.Collections.Concurrent;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;

namespace FeatureFunctions.Platform.Tests.Serving;

/// <summary>
/// A model server on loopback that gives its replies in turn, the last one for ever, and notes what it was sent.
/// </summary>
internal sealed class ModelServer(WebApplication app, ConcurrentQueue<ModelServer.Call> calls) : IAsyncDisposable
{
    public string Url { get; } = app.Urls.Single();

    public Call[] Calls => [.. calls];

    public static RequestDelegate Reply(int status, string body, params (string Name, string Value)[] headers) =>
        context =>
        {
            context.Response.StatusCode = status;
            foreach (var (name, value) in headers)
                context.Response.Headers[name] = value;
            return context.Response.WriteAsync(body);
        };

    public static Task NeverReply(HttpContext context) => Task.Delay(Timeout.Infinite, context.RequestAborted);

    public static Task HangUp(HttpContext context)
    {
        context.Abort();
        return Task.CompletedTask;
    }

    public static async Task<ModelServer> StartAsync(params RequestDelegate[] replies)
    {
        var builder = WebApplication.CreateEmptyBuilder(new());
        builder.WebHost.UseKestrelCore().UseUrls("http://127.0.0.1:0");
        var app = builder.Build();
        var calls = new ConcurrentQueue<Call>();
        app.Run(async context =>
        {
            var request = context.Request;
            calls.Enqueue(
                new(
                    request.Path + request.QueryString,
                    request.ContentType,
                    request.Headers.Authorization,
                    await new StreamReader(request.Body).ReadToEndAsync()
                )
            );
            await replies[Math.Min(calls.Count, replies.Length) - 1](context);
        });
        await app.StartAsync();
        return new(app, calls);
    }

    public ValueTask DisposeAsync() => app.DisposeAsync();

    internal sealed record Call(string Target, string ContentType, string Authorization, string Body);
}
