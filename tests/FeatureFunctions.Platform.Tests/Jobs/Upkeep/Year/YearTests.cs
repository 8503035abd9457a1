using FeatureFunctions.Core.Data;
using FeatureFunctions.Platform.Jobs;
using FeatureFunctions.Platform.Jobs.Ledger;
using FeatureFunctions.Platform.Jobs.Steps;
using FeatureFunctions.Platform.Jobs.Upkeep;
using FeatureFunctions.Platform.Tests.Fixtures;

namespace FeatureFunctions.Platform.Tests.Jobs.Upkeep.Year;

public sealed class YearTests(ITestOutputHelper output)
{
    private const int Days = 365;
    private const int SweepsADay = 1440;

    private readonly List<Event> events = [];

    [Fact]
    public async Task After_a_year_the_calls_are_those_of_the_first_week_and_only_the_data_has_grown()
    {
        using var app = await SimulatedApp.StartAsync();
        var days = new List<DayCalls>();
        var sizes = new List<Dictionary<string, int>>();
        for (var day = 0; day < Days; day++)
        {
            days.Add(await LiveADayAsync(app, day));
            if (day is (>= 100 and < 150) or >= Days - 50)
                sizes.Add(await OverheadAsync(app));
        }

        var measures = new Dictionary<string, Func<DayCalls, double>>
        {
            ["sweep"] = day => (day.FirstSweep + ((SweepsADay - 1) * day.Sweep)) / SweepsADay,
            ["materialization"] = day => day.Materialization,
            ["cold start"] = day => day.ColdStart,
        };
        var calls = measures
            .Select(pair =>
                (
                    pair.Key,
                    First: days[..7].Average(pair.Value),
                    Worst: days.Chunk(7).SkipLast(1).Max(week => week.Average(pair.Value))
                )
            )
            .ToList();
        var kept = sizes[0]
            .Keys.Select(key =>
                (Key: key, Spring: sizes[..50].Max(size => size[key]), Winter: sizes[50..].Max(size => size[key]))
            )
            .ToList();
        calls.ForEach(one =>
            output.WriteLine($"{one.Key}: {one.First:F1} calls in the first week, {one.Worst:F1} in the worst")
        );
        kept.ForEach(one =>
            output.WriteLine($"{one.Key}: at most {one.Spring} in days 100 to 149, {one.Winter} in the last 50")
        );
        output.WriteLine($"The last day: {days[^1]}");

        Assert.Empty(app.Faults);
        Assert.All(calls, one => Assert.InRange(one.Worst, 1, 1.5 * one.First));
        Assert.All(kept, one => Assert.InRange(one.Winter, 0, 1.1 * one.Spring));
        await app.Deployment.AssertHoldsAsync(events);
        await AssertOnlyVacuumDeletesHistoryAsync(app);
    }

    private static async Task AssertOnlyVacuumDeletesHistoryAsync(SimulatedApp app)
    {
        var deployment = app.Deployment;
        var history = deployment.Tables.HistoryTable("events");

        // Each day makes three versions, of ten rows each.
        foreach (var version in new[] { 0, 57, 599 })
            Assert.Equal(10 * (version + 1), await RowsOfAsync(app, version));

        var vacuum = new Vacuum(deployment.Stores, deployment.Ledger, deployment.Tables);
        foreach (var keptDays in new[] { 30, 300 })
            await vacuum.DeleteAsync(
                await vacuum.FindUnusedAsync(deployment.Project, app.Meter.Time.AddDays(-keptDays), default),
                default
            );

        Assert.Equal(1000, (await history.Log.ListAsync(default)).Commits[0].Version);
        Assert.Equal(10 * 1006, await RowsOfAsync(app, 1005));
        await Assert.ThrowsAsync<FileNotFoundException>(() => RowsOfAsync(app, 599));
    }

    private static async Task<long> RowsOfAsync(SimulatedApp app, long version)
    {
        var history = app.Deployment.Tables.HistoryTable("events");
        var snapshot = await history.Log.AtAsync(version, default);
        Assert.All(snapshot.Files, file => Assert.Contains(history.Folder + file.Path, app.Offline.Paths));
        return snapshot.Rows;
    }

    /// <summary>All that is stored, less the uploads, the versions of history and the feature table as it is now.</summary>
    private static async Task<Dictionary<string, int>> OverheadAsync(SimulatedApp app)
    {
        var features = app.Deployment.Tables.Features(app.Deployment.Project.Views[0]);
        var history = await app.Deployment.Tables.HistoryTable("events").Log.ListAsync(default);
        var current = (await features.Log.LatestAsync(default)).Files.Count;
        return new()
        {
            ["orchestrations"] = app.Hub.Kept.Count,
            ["rows of the ledger"] = app.Jobs.Count,
            ["work files"] = app.Work.Paths.Count,
            ["other files of the feature table"] =
                app.Offline.Paths.Count(path => path.StartsWith(features.Folder, StringComparison.Ordinal)) - current,
            ["checkpoints of history but each hundredth version's"] = history.Checkpoints.Count(file =>
                file.Version % 100 != 0
            ),
        };
    }

    private async Task<DayCalls> LiveADayAsync(SimulatedApp app, int day)
    {
        var meter = app.Meter;
        var midnight = meter.Time;
        app.Uploads.Put($"events/{day:D3}.csv", Sample.ToCsv(NewEvents(meter)));
        var firstSweep = await meter.CallsOfAsync(app.SweepAsync);
        Deployment.Succeeded(await app.RunStartedAsync(JobKind.Upload));
        if (day % 5 == 0)
            await FailAJobAsync(app.Deployment);
        meter.Time += TimeSpan.FromHours(3);
        await app.UpkeepAsync();

        var sweeps = new List<long>();
        var materializations = new List<long>();
        for (var round = 0; round < 2; round++)
        {
            meter.Time += TimeSpan.FromHours(6);
            await app.SweepAsync();
            await app.Deployment.DeliverAsync(await app.Deployment.SendAsync(NewEvents(meter)));
            meter.Time += TimeSpan.FromMinutes(15);
            sweeps.Add(await meter.CallsOfAsync(app.SweepAsync));
            materializations.Add(
                await meter.CallsOfAsync(async () =>
                    Deployment.Succeeded(await app.RunStartedAsync(JobKind.Materialize))
                )
            );
        }

        meter.Time += TimeSpan.FromHours(6);
        app.Restart();
        var coldStart = await meter.CallsOfAsync(async () =>
        {
            await app.SweepAsync();
            await app.Deployment.OnlineAsync("fresh", "a", meter.Now());
        });
        meter.Time = midnight.AddDays(1);
        return new(firstSweep, sweeps.Average(), materializations.Average(), coldStart);
    }

    private static async Task FailAJobAsync(Deployment deployment)
    {
        var job = await deployment.Get<JobClaims>().ForSourceAsync(JobKind.Materialize, "events", default);
        deployment.AroundSteps = async (name, step) => name == SourceJob.CommitHistory ? null : await step();
        await deployment.RunAsync(job);
        deployment.AroundSteps = null;
        await deployment.Get<JobSteps>().FailAsync(job.Id, "A store kept failing.", default);
    }

    private List<Event> NewEvents(Meter meter)
    {
        List<Event> some =
        [
            .. Enumerable
                .Range(events.Count, 10)
                .Select(i => new Event($"{i:D6}", Sample.Keys[i % 3], meter.Now() - 10 + (i % 10), i, i, null)),
        ];
        events.AddRange(some);
        return some;
    }

    /// <param name="FirstSweep">It also lists the inbox from its beginning, which happens once a day.</param>
    private sealed record DayCalls(double FirstSweep, double Sweep, double Materialization, double ColdStart);
}
