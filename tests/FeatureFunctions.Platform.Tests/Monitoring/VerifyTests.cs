using FeatureFunctions.Core;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Online;
using FeatureFunctions.Platform.Jobs;
using FeatureFunctions.Platform.Jobs.Ledger;
using FeatureFunctions.Platform.Jobs.Steps;
using FeatureFunctions.Platform.Monitoring.Verify;
using FeatureFunctions.Platform.Online;
using FeatureFunctions.Platform.Online.Items;
using FeatureFunctions.Platform.Storage;
using FeatureFunctions.Platform.Tests.Fixtures;

namespace FeatureFunctions.Platform.Tests.Monitoring;

public class VerifyTests
{
    private const long At = 12 * Oracle.Minute;

    private static readonly Event[] Events =
    [
        new("1", "a", 8 * Oracle.Minute, 1, 1, "p"),
        new("2", "a", 9 * Oracle.Minute, 2, 2, "q"),
        new("3", "A", 0, 3, 3, "r"),
        new("4", "unkept", 0, 4, 4, "s", Keep: false),
    ];

    private static readonly Event Late = new("5", "a", (9 * Oracle.Minute) + 1, 10, 10, "late");

    [Theory]
    [InlineData("altered")]
    [InlineData("altered under a later stamp")]
    [InlineData("given a streamed event that never was")]
    [InlineData("deleted")]
    [InlineData("cut short")]
    [InlineData("garbage")]
    [InlineData("spurious")]
    [InlineData("spurious for a key that only the log knows")]
    public async Task An_item_changed_behind_its_back_is_a_fault_until_it_is_repaired(string damage)
    {
        var watched = await UploadedAsync();
        await watched.ServeAsync("stranger", At);
        var clean = await watched.VerifyAsync();
        Assert.All(clean.Features, check => Assert.Equal(1, check.MatchRate));

        var key = damage switch
        {
            "spurious" => "unkept",
            "spurious for a key that only the log knows" => "stranger",
            _ => "a",
        };
        foreach (var view in watched.Deployment.Project.Views)
            await DamageAsync(watched, view, key, damage);
        var found = await watched.VerifyAsync();
        Assert.False(found.Passed);
        Assert.Equal(
            watched.Deployment.Project.Views.Select(view => view.Label),
            found.Features.Where(check => check.Faults > 0).Select(check => check.View).Distinct()
        );
        Assert.Equal(
            [(Verdict.Fault, key)],
            found
                .Features.SelectMany(check => check.Examples)
                .Select(example => (example.Verdict, example.Key))
                .Distinct()
        );

        Assert.All((await watched.RepairAsync()).Features, check => Assert.Equal(1, check.MatchRate));
        await watched.Deployment.AssertOnlineAsync([.. Events, new("6", "stranger", 0, 0, 0, "", Keep: false)]);
    }

    [Theory]
    [InlineData("uploaded")]
    [InlineData("streamed")]
    [InlineData("corrected")]
    [InlineData("withdrawn")]
    public async Task What_reaches_history_after_a_prediction_makes_it_late(string how)
    {
        var watched = await UploadedAsync();
        var deployment = watched.Deployment;
        await watched.ServeAsync("a", At);
        await (
            how switch
            {
                "uploaded" => deployment.UploadAsync("late.csv", [Late]),
                "corrected" => deployment.UploadAsync("late.csv", [Events[1] with { X = 12 }]),
                "withdrawn" => deployment.UploadAsync("first.csv", Events[..1]),
                _ => (Task)deployment.SendAsync([Late]),
            }
        );
        await deployment.RunAsync(JobKind.Materialize);

        var report = await watched.VerifyAsync();
        Assert.True(report.Passed);
        Assert.Equal(
            new(Verdict.Late, "a", "1970-01-01T00:12:00Z", "3", how == "withdrawn" ? "1" : "13", null),
            Assert.Single(Total(report, "all").Examples)
        );
    }

    [Fact]
    public async Task An_event_in_the_inbox_is_late_and_does_not_excuse_a_fault_of_the_same_key()
    {
        var watched = await UploadedAsync();
        await watched.Deployment.DeliverAsync(await watched.Deployment.SendAsync([Late]));
        await watched.ServeAsync("a", At);
        var report = await watched.VerifyAsync();
        Assert.True(report.Passed);
        Assert.All([Total(report, null), Total(report, "all")], check => Assert.NotEqual(0, check.Late));

        await DamageAsync(watched, watched.Deployment.Project.View("hopping"), "a", "altered");
        Assert.NotEqual(0, Total(await watched.VerifyAsync(), null).Faults);
    }

    [Fact]
    public async Task With_many_events_in_doubt_a_lagging_stream_is_still_late_and_an_altered_item_is_unsure()
    {
        var watched = await UploadedAsync();
        for (var i = 0; i < 12; i++)
        {
            var signals = await watched.Deployment.SendAsync([Late with { Id = $"busy {i % 11}", X = i }]);
            await watched.ServeAsync("a", At);
            await watched.Deployment.DeliverAsync(signals);
        }
        var report = await watched.VerifyAsync();
        Assert.Equal((0, 0), (report.Features.Sum(check => check.Unsure), report.Features.Sum(check => check.Faults)));
        Assert.Equal(10, Total(report, "all").Late);

        await DamageAsync(watched, watched.Deployment.Project.View("hopping"), "a", "altered");
        var altered = Total(await watched.VerifyAsync(), null);
        Assert.Equal((0, true), (altered.Late, altered.Unsure > 0));
    }

    [Fact]
    public async Task A_wrong_value_that_was_served_is_a_fault_though_a_late_event_has_mended_the_item_and_a_repair_closes_it()
    {
        var watched = await UploadedAsync();
        await DamageAsync(watched, watched.Deployment.Project.View("hopping"), "a", "altered");
        await watched.ServeAsync("a", At);
        // The item is mended where the upload changes its instants, and those are all of them.
        await watched.Deployment.UploadAsync(
            "late.csv",
            [Late, .. Events.Select(known => known with { Id = $"also {known.Id}" })]
        );

        var report = await watched.VerifyAsync();
        Assert.Equal((0, 1), (Total(report, null).Faults, Total(report, "all").Faults));
        report = await watched.RepairAsync();
        Assert.Equal((true, 1), (report.Passed, Total(report, "all").Repaired));
    }

    [Fact]
    public async Task Keys_in_many_shares_are_each_compared_once_and_a_sample_takes_fewer()
    {
        var watched = await Watched.StartAsync(new() { PieceCells = 1000 });
        await watched.Deployment.UploadAsync(
            "many.csv",
            Enumerable.Range(0, 60).Select(i => new Event($"{i}", $"k{i}", i, i, i, ""))
        );

        // With no window and no ttl, a key is asked at its event, just after it and now.
        Assert.Equal(180, (await watched.VerifyAsync()).Features[0].Compared);
        Assert.InRange((await watched.VerifyAsync(keys: 15)).Features[0].Compared, 2, 60);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    public async Task No_mix_of_uploads_streams_corrections_lost_signals_and_dead_jobs_is_a_fault(int seed)
    {
        var watched = await Watched.StartAsync();
        var random = new Random(seed);
        var deployment = watched.Deployment;
        var signals = new List<(Shard, string)>();
        var late = 0L;
        for (var step = 0; step < 14; step++)
        {
            var events = Sample
                .Events(12)
                .Draw(random.Next(1, 5), (ulong)((seed * 100) + step))
                .Select(e => e with { Time = e.Time / 5 })
                .ToList();
            deployment.AroundSteps =
                random.Next(4) == 0
                    ? (name, run) => name == SourceJob.Finish ? Task.FromResult<object>(null) : run()
                    : null;
            switch (random.Next(5))
            {
                case 0:
                    await deployment.RunAsync(
                        await deployment.ClaimAsync($"events/{random.Next(2)}.csv", Sample.ToCsv(events))
                    );
                    break;
                case 1:
                    await deployment.RunAsync(
                        await deployment.Get<JobClaims>().ForSourceAsync(JobKind.Materialize, "events", default)
                    );
                    break;
                default:
                    signals.AddRange(await deployment.SendAsync(events));
                    await deployment.DeliverAsync(signals.Where(_ => random.Next(2) == 0).ToList());
                    break;
            }
            foreach (var key in Sample.Keys)
                Assert.True(
                    await Record.ExceptionAsync(() => watched.ServeAsync(key, 8 * Oracle.Minute))
                        is null
                            or RefusedException
                );

            var report = await watched.VerifyAsync();
            var faults = report.Features.SelectMany(check =>
                check
                    .Examples.Where(one => one.Verdict == Verdict.Fault)
                    .Select(one => $"{check.View}:{check.Feature} {check.Service} {one}")
            );
            Assert.True(report.Passed, $"Step {step}:\n{string.Join('\n', faults.Take(5))}");
            late += report.Features.Sum(check => check.Late);
        }
        Assert.NotEqual(0, late);
    }

    private static FeatureCheck Total(VerifyReport report, string service) =>
        report.Features.Single(check => (check.View, check.Feature, check.Service) == ("hopping", "total", service));

    private static async Task<Watched> UploadedAsync()
    {
        var watched = await Watched.StartAsync();
        await watched.Deployment.UploadAsync("first.csv", Events);
        return watched;
    }

    private static async Task DamageAsync(Watched watched, ViewDefinition view, string key, string damage)
    {
        var online = watched.Deployment.Stores.Online;
        var address = new ItemAddresses(view).Head(key);
        var item = await online.ReadAsync(address, default);
        var forged = KeyEvents
            .FromStream(
                view,
                Sample.ToBatch([new("forged", key, Events[1].Time + 2, 99, 99, "forged")]),
                long.MaxValue,
                _ => true
            )
            .Single()
            .Event;
        KeyHead Altered(KeyHead head) =>
            head with
            {
                Newest = [.. head.Newest.Select(known => known with { Inputs = forged.Inputs })],
            };
        Task ChangeAsync(Func<KeyHead, KeyHead> change) => watched.Deployment.Stores.ChangeHeadAsync(view, key, change);
        await (
            damage switch
            {
                "altered" => ChangeAsync(Altered),
                "altered under a later stamp" => ChangeAsync(state =>
                    Altered(state) with
                    {
                        History = new(Micros.Latest, 0),
                    }
                ),
                "deleted" => online.DeleteAsync(address, default),
                "cut short" => online.TryWriteAsync(address, item.Content[..12], item.ETag, default),
                "garbage" => online.TryWriteAsync(address, [1, 255, 255, 255, 255, 15], item.ETag, default),
                _ => ChangeAsync(state => state with { Newest = [.. state.Newest, forged] }),
            }
        );
    }
}
