using System.Text;
using System.Text.Json;
using FeatureFunctions.App.Http;
using FeatureFunctions.Core;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Platform.History;
using FeatureFunctions.Platform.Intake;
using FeatureFunctions.Platform.Registry;
using FeatureFunctions.Platform.Storage;
using Microsoft.AspNetCore.Http;
using Microsoft.Azure.Functions.Worker;
using Microsoft.DurableTask.Client;

namespace FeatureFunctions.App.Streaming;

internal sealed class EventRoutes(
    Stores stores,
    IRegistry registry,
    EventIntake intake,
    DeadLetterReplay replay,
    TimeProvider clock
)
{
    public const int LargestBody = 16 * 1024 * 1024;

    private const string Origin = "http";
    private const int LettersListed = 100;

    // A host key opens every route at the Function level, so it would both predict and write. A system key opens only
    // this one.
    [Function("PostEvents")]
    public async Task<IResult> PostAsync(
        [HttpTrigger(AuthorizationLevel.System, "post", Route = "events/{source}")] HttpRequest request,
        string source,
        [DurableClient] DurableTaskClient client,
        CancellationToken cancellation
    )
    {
        var body = await request.ReadBodyAsync(LargestBody, cancellation);
        var (project, definition) = await registry.WithRecentAsync(
            project => Task.FromResult((project, ParsedEvents.Streamable(project, source))),
            cancellation
        );
        var events = ParsedEvents.Parse(definition, body, new(Origin, intake.Stamp()), clock.Now());
        var holdsJson =
            events.Good.RowCount > 0
            || events.Bad.Any(letter => IsJson(letter.Event))
            || IsJson(Encoding.UTF8.GetString(body.Span));
        if (!holdsJson)
        {
            var cause = events.Bad is [var first, ..] ? first.Reason : "It is empty.";
            throw new UserErrorException($"The body must be a JSON object, an array of them, or JSON lines. {cause}");
        }
        var counts = await intake.AcceptAsync(
            project,
            definition,
            [events],
            StreamShard.Signaller(client),
            cancellation
        );
        return ApiJson.Result(counts, StatusCodes.Status202Accepted);
    }

    [Function("ListDeadLetters")]
    public async Task<IResult> ListAsync(
        [HttpTrigger(AuthorizationLevel.Function, "get", Route = "dead-letters")] HttpRequest request,
        CancellationToken cancellation
    )
    {
        var letters = new DeadLetters(stores.Work);
        var newestFirst = letters.ReadAsync(
            letters.ListAsync(cancellation).TakeLast(LettersListed).Reverse(),
            cancellation
        );
        return ApiJson.Result(
            await newestFirst.SelectMany(page => page.Letters).Take(LettersListed).ToListAsync(cancellation)
        );
    }

    [Function("ReplayDeadLetters")]
    public async Task<IResult> ReplayAsync(
        [HttpTrigger(AuthorizationLevel.Admin, "post", Route = "dead-letters/replay")] HttpRequest request,
        [DurableClient] DurableTaskClient client,
        CancellationToken cancellation
    )
    {
        var wanted = await ApiJson.ReadAsync<ReplayRequest>(request, cancellation);
        var result = await replay.RunAsync(wanted, StreamShard.Signaller(client), cancellation);
        return ApiJson.Result(result);
    }

    private static bool IsJson(string text)
    {
        try
        {
            JsonDocument.Parse(text).Dispose();
            return true;
        }
        catch (JsonException)
        {
            return false;
        }
    }
}
