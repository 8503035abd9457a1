using System.Net;
using System.Net.Http.Json;
using System.Text;
using System.Text.Json;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Platform.Tests.Fixtures;

namespace FeatureFunctions.Platform.Tests.Intake;

public class EventRouteTests
{
    [Fact]
    public async Task Awkward_keys_sent_all_at_once_stay_apart_and_come_online()
    {
        await using var app = await SampleHost.StartAsync();
        string[] keys =
        [
            "a/b",
            "a\\b",
            "#",
            "?",
            "@",
            "a@b@c",
            "é",
            "e\u0301",
            "k",
            "K",
            " k",
            "k ",
            "' or 1 eq 1",
            new('x', 300),
            new string('x', 299) + "y",
        ];
        Event[] events =
        [
            .. keys.Select((key, i) => new Event($"{key}/{i}", key, i * Oracle.Minute, i, long.MaxValue - i, key)),
        ];

        await Task.WhenAll(events.Select(e => app.SendAsync([e])));

        await app.ComesOnlineAsync(events);
        await app.RunJobAsync(new { kind = "materialize" });
        Assert.Equal(Oracle.Table("last", events), await app.Deployment.ExportAsync("last"));
    }

    [Fact]
    public async Task A_key_that_goes_quiet_decays_with_no_new_event()
    {
        await using var app = await SampleHost.StartAsync(Sample.Yaml.Replace("size: 7m }", "size: 3s }"));
        var sent = TimeProvider.System.Now() + Micros.Second;
        async Task<(long, string)> ReadAsync(string query)
        {
            var (_, body) = await app.PostAsync(
                $"get-online-features{query}",
                """{"features": ["trailing:events"], "entities": {"k": ["a"]}}"""u8.ToArray()
            );
            return (
                body.GetProperty("results")[1].GetProperty("values")[0].GetInt64(),
                body.GetProperty("results")[1].GetProperty("statuses")[0].GetString()
            );
        }

        await app.SendAsync([new("1", "a", sent, 1, 1, null)]);

        await Eventually.TrueAsync(async () => await ReadAsync($"?at={Sample.Iso(sent)}") == (1, "PRESENT"));
        await Eventually.TrueAsync(async () =>
            TimeProvider.System.Now() > sent && await ReadAsync("") == (0, "OUTSIDE_MAX_AGE")
        );
    }

    [Fact]
    public async Task A_bad_event_is_set_aside_without_its_batch_and_can_be_replayed()
    {
        await using var app = await SampleHost.StartAsync(
            Sample.Yaml.Replace("x: double", "x: { type: double, max: 5 }")
        );
        var future = Sample.Iso(TimeProvider.System.Now() + Micros.Day + Micros.Hour);
        var lines = $$"""
            {"id": "1", "k": "a", "at": "1970-01-01T00:00:00Z", "x": 1, "keep": true}
            {"id": "2", "k": "a", "at": "1970-01-01T00:01:00Z", "x": 9, "keep": true}
            {"id": "3", "k": "a", "at": "{{future}}", "keep": true}
            {"id": "4", "k":
            {"k": "a", "at": "1970-01-01T00:00:00Z"}
            """;

        var (status, answer) = await app.PostAsync("events/events", Encoding.UTF8.GetBytes(lines));

        Assert.Equal((HttpStatusCode.Accepted, """{"accepted":1,"rejected":4}"""), (status, answer.GetRawText()));
        var letters = await app.Host.Api.GetFromJsonAsync<JsonElement[]>("dead-letters");
        Assert.Equal(lines.Split('\n')[1..], letters.Select(letter => letter.GetProperty("event").GetString()));
        Assert.Equal(["x", "at", null, "id"], letters.Select(letter => letter.GetProperty("column").GetString()));
        Assert.Contains("more than a day in the future", letters[1].GetProperty("reason").GetString());

        await app.ApplyAsync(Sample.Yaml);
        (_, answer) = await app.PostAsync("dead-letters/replay", "{}"u8.ToArray());

        Assert.Equal((1, 3), (answer.GetProperty("accepted").GetInt32(), answer.GetProperty("rejected").GetInt32()));
        Assert.Equal(3, (await app.Host.Api.GetFromJsonAsync<JsonElement[]>("dead-letters")).Length);
        await app.ComesOnlineAsync([new("1", "a", 0, 1, null, null), new("2", "a", Oracle.Minute, 9, null, null)]);

        foreach (
            var (path, body, expected) in new[]
            {
                ("events", "id,k", 400),
                ("events", "", 400),
                ("evnts", "{}", 404),
                ("events", "[]", 202),
            }
        )
            Assert.Equal(expected, (int)(await app.PostAsync($"events/{path}", Encoding.UTF8.GetBytes(body))).Status);
    }

    [Fact]
    public async Task With_storage_down_nothing_is_acknowledged_and_with_the_online_store_down_the_entity_retries()
    {
        await using var app = await SampleHost.StartAsync(
            Sample.Yaml.Replace("event_time: at", "event_time: at\n    materialize: '0 0 29 2 *'")
        );
        var events = Oracle.Standing(Sample.Events(100_000).Draw(30));

        app.Outage.Covers = _ => true;
        Assert.Equal(
            HttpStatusCode.ServiceUnavailable,
            (await app.PostAsync("events/events", Sample.ToJson(events[..10]))).Status
        );

        // Some keys are written and some are not, so the retry meets events that it has already counted.
        var calls = 0;
        app.Outage.Covers = request => request.Uri.Path.Contains("/online") && Interlocked.Increment(ref calls) > 20;
        foreach (var batch in events.Chunk(10))
            await app.SendAsync(batch);
        await Eventually.TrueAsync(() => Task.FromResult(Volatile.Read(ref calls) > 24));
        app.Outage.Covers = null;

        await app.ComesOnlineAsync(events);
        Assert.Empty(await app.Host.Ledger.ListAsync(1, default));
    }

    [Fact]
    public async Task A_correction_that_withdraws_the_newest_event_brings_back_the_window_before_it()
    {
        await using var app = await SampleHost.StartAsync();
        Event[] events =
        [
            .. Enumerable.Range(0, 5).Select(i => new Event($"{i}", "a", i * 60 * Oracle.Minute, i, i, null)),
        ];
        await app.SendAsync(events);
        await app.ComesOnlineAsync(events);

        await app.SendAsync([events[4] with { Keep = false }]);

        await app.ComesOnlineAsync(events[..4]);
    }
}
