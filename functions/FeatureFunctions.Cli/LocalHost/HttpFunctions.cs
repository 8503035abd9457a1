using FeatureFunctions.App.Http;
using FeatureFunctions.Cli.LocalHost.Discovery;
using FeatureFunctions.Core;
using FeatureFunctions.Platform;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.Azure.Functions.Worker;
using Microsoft.Extensions.Logging;

namespace FeatureFunctions.Cli.LocalHost;

/// <summary>
/// Serves the HTTP functions under /api/. No key is asked for, so only this machine's own callers are let in.
/// </summary>
internal static class HttpFunctions
{
    private const string Console = "/api/console";

    public static void Map(WebApplication app, IEnumerable<LocalFunction> functions)
    {
        var log = app.Logger;
        app.Use((HttpContext http, RequestDelegate next) => AnswerAsync(http, next, log));

        // These are the addresses that a person tries first, and dev prints the second.
        app.MapGet("/", () => Results.Redirect(Console));
        app.MapGet("/api", () => Results.Redirect(Console));

        foreach (var function in functions)
        {
            if (function.Trigger is not HttpTriggerAttribute trigger)
                continue;

            var run = function.Bind();
            var route = app.Map($"/api/{trigger.Route ?? function.Name}", async (HttpContext http) =>
            {
                var result = await run(new Invocation(http.RequestServices, http.Request, http.RequestAborted));
                await ((IResult)result!).ExecuteAsync(http);
            });
            if (trigger.Methods is { Length: > 0 } methods)
                route.WithMetadata(new Microsoft.AspNetCore.Routing.HttpMethodMetadata(methods));
        }
    }

    private static async Task AnswerAsync(HttpContext http, RequestDelegate next, ILogger log)
    {
        var request = http.Request;
        try
        {
            RefuseForeign(request);
            if (http.GetEndpoint() is null)
                throw new NotFoundException($"There is no route {request.Path}.");

            await next(http);
            if (http.Response is { HasStarted: false, StatusCode: StatusCodes.Status405MethodNotAllowed } refused)
                throw new HttpProblemException(
                    refused.StatusCode,
                    $"{request.Path} takes {refused.Headers.Allow}, not {request.Method}."
                );
        }
        catch (Exception failure) when (!http.Response.HasStarted)
        {
            await Problems.From(failure, http, log).ExecuteAsync(http);
        }
    }

    // A web page can make a browser call loopback: directly, which shows in Origin, or through a name of its own, which
    // shows in Host.
    private static void RefuseForeign(HttpRequest request)
    {
        if (request.Host.Host.ToLowerInvariant() is not ("127.0.0.1" or "localhost" or "[::1]"))
            throw new HttpProblemException(
                StatusCodes.Status403Forbidden,
                "The local host answers only to the Host 127.0.0.1 or localhost."
            );
        if (
            request.Headers.Origin is { Count: > 0 } origin
            && !string.Equals(origin, $"http://{request.Host}", StringComparison.OrdinalIgnoreCase)
        )
            throw new HttpProblemException(
                StatusCodes.Status403Forbidden,
                "The local host does not answer pages of another Origin."
            );
    }
}
