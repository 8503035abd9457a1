using System.Globalization;
using FeatureFunctions.Core;
using FeatureFunctions.Platform;
using FeatureFunctions.Platform.Storage;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Logging;

namespace FeatureFunctions.App.Http;

/// <summary>
/// The one place where a route's exception becomes an answer, in the Functions worker and the local host alike.
/// </summary>
internal static partial class Problems
{
    /// <summary>The status that servers log for a caller who left. Nobody receives it.</summary>
    private const int CallerLeft = 499;

    public static IResult From(Exception failure, HttpContext http, ILogger log)
    {
        // The worker calls a function of an internal class by reflection, and then wraps whatever it throws.
        while (failure is AggregateException { InnerExceptions: [var only] })
            failure = only;

        if (failure is OperationCanceledException or IOException && http.RequestAborted.IsCancellationRequested)
            return Results.StatusCode(CallerLeft);

        switch (failure)
        {
            case NotFoundException:
                return Of(StatusCodes.Status404NotFound, failure.Message);
            case RefusedException:
                return Of(StatusCodes.Status422UnprocessableEntity, failure.Message);
            case UserErrorException:
                return Of(StatusCodes.Status400BadRequest, failure.Message);
            case HttpProblemException problem:
                if (problem.RetryAfter is { } wait)
                    http.Response.Headers.RetryAfter = wait.TotalSeconds.ToString("F0", CultureInfo.InvariantCulture);
                return Of(problem.Status, problem.Message);
            case BadHttpRequestException malformed:
                return Of(malformed.StatusCode, malformed.Message);
        }

        if (StorageFault.Describe(failure) is { } fault)
        {
            StoreFailed(log, http.TraceIdentifier, fault);
            return Of(StatusCodes.Status503ServiceUnavailable, $"{fault} Try again shortly.");
        }

        RequestFailed(log, failure, http.TraceIdentifier);
        return Of(
            StatusCodes.Status500InternalServerError,
            $"The request failed unexpectedly. The host's log has the cause under {http.TraceIdentifier}."
        );
    }

    private static IResult Of(int status, string detail) => Results.Problem(detail, statusCode: status);

    [LoggerMessage(LogLevel.Warning, "Request {Request} failed. {Fault}")]
    private static partial void StoreFailed(ILogger log, string request, string fault);

    [LoggerMessage(LogLevel.Error, "Request {Request} failed.")]
    private static partial void RequestFailed(ILogger log, Exception failure, string request);
}
