using System.Diagnostics;
using System.Net.Http.Json;
using System.Text.Json;

namespace FeatureFunctions.Benchmarks.Online;

/// <summary>Simulated payments, and one view of them whose feature <c>n</c> shows that an event can be read.</summary>
internal static class Payments
{
    public const string Hopping = "{ kind: hopping, size: 30d, every: 1h }";
    public const string Trailing = "{ kind: trailing, size: 30d }";

    /// <summary>
    /// Uploaded events lie before this, streamed ones in the hour after it, and reads at that hour's end.
    /// </summary>
    public const string Present = "2024-02-01 00:00:00";

    public const string ReadAt = "at=2024-02-01T01:00:00Z";

    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(5);

    public static (string Name, string Window)[] Windows { get; } = [("hopping", Hopping), ("trailing", Trailing)];

    public static string Yaml(
        string window,
        string features = "total: { agg: sum, of: amount }, largest: { agg: max, of: amount }"
    ) =>
        $$"""
            project: payments
            entities: { card: { keys: [card_id] } }
            sources:
              payments:
                columns: { id: long, card_id: string, at: timestamp, amount: double }
                event_id: [id]
                event_time: at
                materialize: "0 0 29 2 *"
            views:
              spend:
                entity: card
                source: payments
                window: {{window}}
                features: { n: { agg: count }, {{features}} }
            services:
              amount:
                features: ["spend:*"]
                training: { source: payments, label: amount }
            """;

    public static object Event(long id, string card) =>
        new
        {
            id,
            card_id = card,
            at = DateTime.Parse(Present).AddMilliseconds(1 + (id % 1_000_000)),
            amount = id % 97,
        };

    public static async Task SendAsync(this HttpClient api, IEnumerable<object> events)
    {
        foreach (var some in events.Chunk(1000))
            (await api.PostAsJsonAsync("events/payments", some)).Dispose();
    }

    /// <summary>Streams one event for each of so many new cards, and waits until each can be read.</summary>
    /// <returns>The seconds that this took.</returns>
    public static async Task<double> StreamNewCardsAsync(this HttpClient api, int firstId, int count)
    {
        var clock = Stopwatch.StartNew();
        int[] ids = [.. Enumerable.Range(firstId, count)];
        await api.SendAsync(ids.Select(id => Event(id, $"new{id}")));

        // Reading every card would slow the writes, so the last few are watched, and all are checked afterwards.
        string[] cards = [.. ids.Select(id => $"new{id}")];
        await api.AwaitCountAsync(cards[^4..], 4, pause: 50);
        var seconds = clock.Elapsed.TotalSeconds;
        foreach (var some in cards.Chunk(1000).Reverse())
        {
            if (await api.CountAsync(some) == some.Length)
                continue;
            await api.AwaitCountAsync(some, some.Length, pause: 50);
            seconds = clock.Elapsed.TotalSeconds;
        }
        return seconds;
    }

    /// <param name="pause">The milliseconds between reads.</param>
    public static async Task AwaitCountAsync(this HttpClient api, string[] cards, long expected, int pause)
    {
        var clock = Stopwatch.StartNew();
        while (await api.CountAsync(cards) is var counted && counted != expected)
        {
            if (counted > expected || clock.Elapsed > Patience)
                throw new InvalidOperationException($"{counted} events were counted, and not {expected}.");
            await Task.Delay(pause);
        }
    }

    public static Task<long> CountAsync(this HttpClient api, string[] cards) =>
        api.SumAsync("spend:n", "card_id", cards);

    /// <summary>The sum of a whole-number feature over at most 1,000 keys.</summary>
    public static async Task<long> SumAsync(this HttpClient api, string feature, string keyName, string[] keys)
    {
        var request = new
        {
            features = new[] { feature },
            entities = new Dictionary<string, string[]> { [keyName] = keys },
        };
        using var answer = await api.PostAsJsonAsync($"get-online-features?{ReadAt}", request);
        var results = (await answer.Content.ReadFromJsonAsync<JsonElement>()).GetProperty("results");
        return results[1].GetProperty("values").Deserialize<long?[]>().Sum() ?? 0;
    }
}
