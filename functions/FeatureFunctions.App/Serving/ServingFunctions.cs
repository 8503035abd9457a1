using System.Globalization;
using FeatureFunctions.Core;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Formats.Reading;
using FeatureFunctions.Platform;
using FeatureFunctions.Platform.Monitoring.Log;
using FeatureFunctions.Platform.Registry;
using FeatureFunctions.Platform.Serving;
using Microsoft.AspNetCore.Http;
using Microsoft.Azure.Functions.Worker;
using NodaTime;

namespace FeatureFunctions.App.Serving;

internal sealed class ServingFunctions(
    IRegistry registry,
    Predictor predictor,
    FeatureLookup lookup,
    ServingLog log,
    TimeProvider clock
)
{
    [Function("Predict")]
    public async Task<IResult> PredictAsync(
        [HttpTrigger(AuthorizationLevel.Function, "post", Route = "predict/{service}")] HttpRequest request,
        string service,
        CancellationToken cancellation
    )
    {
        using var body = await request.ReadJsonAsync(cancellation);
        var at = InstantOf(request);
        var received = clock.Now();
        try
        {
            var predictions = await registry.WithRecentAsync(
                project => predictor.PredictAsync(project.Service(service), body.RootElement, at, cancellation),
                cancellation
            );
            log.Add(predictions, received);
            NameModel(request, predictions.ModelVersion);
            return JsonExchange.Answer(predictions.WriteTo);
        }
        catch (ModelEndpointException failure)
        {
            throw new HttpProblemException(
                failure.TimedOut ? StatusCodes.Status504GatewayTimeout : StatusCodes.Status502BadGateway,
                failure.Message
            );
        }
    }

    [Function("GetOnlineFeatures")]
    public async Task<IResult> GetOnlineFeaturesAsync(
        [HttpTrigger(AuthorizationLevel.Function, "post", Route = "get-online-features")] HttpRequest request,
        CancellationToken cancellation
    )
    {
        using var body = await request.ReadJsonAsync(cancellation);
        var at = InstantOf(request);
        var reply = await registry.WithRecentAsync(
            async project =>
            {
                var asked = OnlineFeaturesRequest.Read(project, body.RootElement);
                var found = await lookup.ReadAsync(asked.Features, asked.Given, asked.Keys.RowCount, at, cancellation);
                return new OnlineFeaturesReply(asked, found, at);
            },
            cancellation
        );
        return JsonExchange.Answer(reply.WriteTo);
    }

    [Function("Score")]
    public async Task<IResult> ScoreAsync(
        [HttpTrigger(AuthorizationLevel.Function, "post", Route = "models/{service}/score")] HttpRequest request,
        string service,
        CancellationToken cancellation
    )
    {
        using var body = await request.ReadJsonAsync(cancellation);
        var (scores, version) = await registry.WithRecentAsync(
            project => predictor.ScoreAsync(project.Service(service), body.RootElement, cancellation),
            cancellation
        );
        NameModel(request, version);
        return JsonExchange.Answer(json =>
        {
            json.WriteStartObject();
            json.WriteStartArray("predictions");
            Array.ForEach(scores, json.WriteNumberValue);
            json.WriteEndArray();
            json.WriteEndObject();
        });
    }

    private long InstantOf(HttpRequest request)
    {
        if (!request.Query.TryGetValue("at", out var given))
            return clock.Now();

        // The + of an offset that was not escaped arrives as a space.
        var text = given.ToString();
        if (text is [.., ' ', _, _, ':', _, _] && text.AsSpan(0, text.Length - 6).Contains(':'))
            text = $"{text[..^6]}+{text[^5..]}";
        return ValueParser.TryParse(text, DataType.Timestamp, DateTimeZone.Utc, out var at, out _) && !at.IsNull
            ? at.Bits
            : throw new UserErrorException(
                $"'at' must be an instant such as 2024-01-31T18:00:00Z, and '{given}' is not."
            );
    }

    private static void NameModel(HttpRequest request, int? version)
    {
        if (version is { } number)
            request.HttpContext.Response.Headers["Model-Version"] = number.ToString(CultureInfo.InvariantCulture);
    }
}
