using System.Globalization;
using System.Net;
using FeatureFunctions.Platform.Storage.Budget;
using Microsoft.Azure.Cosmos;

namespace FeatureFunctions.Platform.Storage.Cosmos;

/// <summary>
/// Sends the requests of one kind of caller, and meets throttling in place of the SDK, which would hide it for 30 s.
/// </summary>
/// <param name="Patience">The most that a throttled request waits, over all its tries.</param>
/// <param name="TakesTurns">Whether the caller waits for a turn before it tries a lost write again.</param>
/// <param name="Budget">Is told each response's charge.</param>
internal sealed record CosmosCaller(TimeSpan Patience, bool TakesTurns, BackOff BackOff, WorkBudget? Budget)
{
    private static readonly TimeSpan ShortestWait = TimeSpan.FromMilliseconds(10);

    public static CosmosCaller Predictions(BackOff backOff) =>
        new(TimeSpan.FromSeconds(1), TakesTurns: false, backOff, null);

    public static CosmosCaller Work(BackOff backOff, WorkBudget? budget) =>
        new(TimeSpan.FromSeconds(5), TakesTurns: true, backOff, budget);

    /// <summary>
    /// How many of a call's requests may be under way. A round has its whole turn to spend, so it goes in some eight
    /// waves, and a prediction never queues behind all of it.
    /// </summary>
    public int AtOnce(int requests) =>
        TakesTurns ? Math.Clamp(requests / 8, 4, PointCalls.MostAtOnce) : PointCalls.MostAtOnce;

    /// <returns>The last response, which is still 429 if patience ran out.</returns>
    public async Task<ResponseMessage> SendAsync(
        Func<Task<ResponseMessage>> send,
        bool isWrite,
        CancellationToken cancellation
    )
    {
        var waited = TimeSpan.Zero;
        while (true)
        {
            var response = await send();
            if (response.StatusCode != HttpStatusCode.TooManyRequests)
            {
                Budget?.Spend(response.Headers.RequestCharge, isWrite);
                return response;
            }

            var wait = RetryAfter(response);
            BackOff.Throttled(wait);
            waited += wait;
            if (waited > Patience)
                return response;
            response.Dispose();
            await Task.Delay(wait, cancellation);
        }
    }

    private static TimeSpan RetryAfter(ResponseMessage response) =>
        double.TryParse(response.Headers["x-ms-retry-after-ms"], CultureInfo.InvariantCulture, out var asked)
        && asked > ShortestWait.TotalMilliseconds
            ? TimeSpan.FromMilliseconds(asked)
            : ShortestWait;
}
