using System.Text;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Events;
using FeatureFunctions.Platform.Intake;
using FeatureFunctions.Platform.Jobs.Ledger;
using FeatureFunctions.Platform.Jobs.Steps;
using FeatureFunctions.Platform.Offline;
using FeatureFunctions.Platform.Online;
using FeatureFunctions.Platform.Online.Items;
using FeatureFunctions.Platform.Storage;
using FeatureFunctions.Platform.Tests.Fixtures;

namespace FeatureFunctions.Platform.Tests.Jobs.Steps;

public class UploadTests
{
    private static readonly List<Event> Good = Oracle.Standing(Sample.Events(1_000_000).Draw(300));

    [Fact]
    public async Task Bad_rows_are_set_aside_with_line_column_and_reason()
    {
        var deployment = await Deployment.StartAsync();
        byte[] file = [.. Sample.ToCsv(Good), .. "x1,a,1970-01-01T00:00:00Z,lots,1,p,true\nx2,a,,1,1,p,true\n"u8];

        var job = Deployment.Succeeded(await deployment.RunAsync(await deployment.ClaimAsync("events/f.csv", file)));

        Assert.Equal((Good.Count + 2, Good.Count, 2), ((int)job.Rows, (int)job.Accepted, (int)job.Rejected));
        var rejected = (
            await Deployment.CollectAsync(new RejectedRows(deployment.Stores.Work, job.Id).Table(default))
        ).Rows();
        Assert.Equal(
            [
                [Good.Count + 2L, "x"],
                [Good.Count + 3L, "at"],
            ],
            rejected.Select(row => row[..2])
        );
        Assert.Contains("lots", (string)rejected[0][2]);
        Assert.Contains("event time is null", (string)rejected[1][2]);
        await deployment.AssertOnlineAsync(Good);
    }

    [Fact]
    public async Task Too_many_bad_rows_commit_nothing_and_withdraw_nothing()
    {
        var deployment = await Deployment.StartAsync(sizing: Deployment.Tiny);
        await deployment.UploadAsync("f.csv", Good[..10]);
        var stored = await deployment.Stores.Offline.ListAsync("", default).ToListAsync();

        var job = await deployment.RunAsync(
            await deployment.ClaimAsync("events/f.csv", [.. Sample.ToCsv(Good[20..60]), .. "x,a,never,1,1,p,true\n"u8])
        );

        Assert.Equal((JobStatus.Failed, 41L, 0L, 1L), (job.Status, job.Rows, job.Accepted, job.Rejected));
        Assert.Matches("uploads/events/f.csv: 1 of 41 rows are bad.*max_rejected.*line 42, column 'at'", job.Error);
        Assert.Equal(stored, await deployment.Stores.Offline.ListAsync("", default).ToListAsync());
    }

    [Theory]
    [InlineData("evnts/f.csv", "Did you mean 'events'?")]
    [InlineData("f.csv", "Put it under uploads/<source>/")]
    public async Task A_blob_outside_any_source_fails_with_the_remedy(string path, string remedy)
    {
        var deployment = await Deployment.StartAsync();

        Assert.Contains(
            remedy,
            (await deployment.RunAsync(await deployment.ClaimAsync(path, Sample.ToCsv(Good)))).Error
        );
    }

    [Theory]
    [InlineData(SourceJob.Stage)]
    [InlineData(SourceJob.PlanMerge)]
    public async Task A_version_that_was_written_over_leaves_the_work_to_the_later_job(string before)
    {
        var deployment = await Deployment.StartAsync();
        var old = await deployment.ClaimAsync("events/f.csv", Sample.ToCsv(Good[..10]));
        deployment.AroundSteps = async (name, step) =>
        {
            if (name == before)
            {
                deployment.AroundSteps = null;
                await deployment.UploadAsync("f.csv", Good[10..20]);
            }
            return await step();
        };

        Assert.Equal(JobStatus.Superseded, (await deployment.RunAsync(old)).Status);
        await deployment.AssertHoldsAsync(Good[10..20]);
    }

    [Fact]
    public async Task A_correction_finds_its_event_seven_days_away_and_history_keeps_origin_and_arrival()
    {
        var deployment = await Deployment.StartAsync(sizing: Deployment.Tiny);
        Event[] days =
        [
            .. Enumerable.Range(0, 40).Select(day => new Event($"{day}", "a", day * Micros.Day, day, day, null)),
        ];
        await deployment.UploadAsync("days.csv", days);
        var moved = days[19] with { Time = 26 * Micros.Day, Key = "A" };

        var job = await deployment.UploadAsync("moved.csv", [moved]);

        await deployment.AssertHoldsAsync(Oracle.Standing([.. days, moved]));
        var history = deployment.Tables.History(Sample.Source);
        var fields = EventColumns.Of(Sample.Source, ["id", .. EventColumns.ArrivalOrder]);
        var rows = await history
            .ScanAsync(
                (await history.Table.Log.LatestAsync(default)).Files.Parts(),
                fields,
                (_, part) => part.Rows(),
                default
            )
            .ToListAsync();
        Assert.Equal(
            ["19", Micros.From(job.Arrival), "uploads/events/moved.csv", 2L],
            rows.SelectMany(part => part).Single(row => "19".Equals(row[0]))
        );
    }

    [Fact]
    public async Task A_later_day_leaves_older_files_alone_and_small_files_are_joined()
    {
        var deployment = await Deployment.StartAsync(sizing: Deployment.Tiny);
        Event At(int day) => new($"{day}", "a", day * Micros.Day, day, day, null);
        await deployment.UploadAsync("year.csv", Enumerable.Range(0, 96).Select(At));
        var table = deployment.Tables.Features(Sample.Project.View("last"));
        var before = await table.Log.LatestAsync(default);

        foreach (var day in Enumerable.Range(96, 12))
            await deployment.UploadAsync($"{day}.csv", [At(day)]);

        var after = await table.Log.LatestAsync(default);
        Assert.InRange(before.Files.ExceptBy(after.Files.Select(file => file.Path), file => file.Path).Count(), 0, 1);
        Assert.InRange(after.Files.Count - before.Files.Count, 1, 4);
        Assert.Equal(
            8 + 3,
            (await deployment.Tables.History(Sample.Source).Table.Log.LatestAsync(default)).Files.Count
        );
    }

    [Fact]
    public async Task A_rebuild_makes_tables_and_lost_or_damaged_items_again_from_history()
    {
        var deployment = await Deployment.StartAsync();
        await deployment.UploadAsync("f.csv", Good[..50]);
        await deployment.Stores.Offline.DeleteAllAsync("features/hopping/", default);
        await deployment.Stores.Online.DeleteAsync(new ItemAddresses(Sample.Project.View("last")).Head("a"), default);
        var damaged = new ItemAddresses(Sample.Project.View("trailing")).Head("a");
        Assert.True(
            await deployment.Stores.Online.TryWriteAsync(
                damaged,
                [1, 0, 2, 7, 7, 0, 0],
                (await deployment.Stores.Online.ReadAsync(damaged, default)).ETag,
                default
            )
        );

        await deployment.RunAsync(JobKind.Rebuild);

        await deployment.AssertHoldsAsync(Good[..50]);
    }

    [Fact]
    public async Task A_key_with_more_events_than_an_item_holds_is_served_from_partials_on_real_stores()
    {
        var deployment = await Deployment.StartAsync(await TestStorage.NewCosmosStoresAsync());
        var random = new Random(1);
        Event[] events =
        [
            .. Enumerable
                .Range(0, 9000)
                .Select(i => new Event(
                    $"{random.NextInt64()}",
                    "busy",
                    i * 1000L,
                    random.NextDouble(),
                    random.NextInt64(),
                    null
                )),
        ];

        await deployment.UploadAsync("f.csv", events);

        foreach (var view in new[] { "hopping", "trailing" })
            Oracle.AssertSame(
                Oracle.Answer(view, events, "busy", 4 * Oracle.Minute),
                await deployment.OnlineAsync(view, "busy", 4 * Oracle.Minute),
                view
            );
        var address = new ItemAddresses(Sample.Project.View("hopping")).Head("busy");
        var head = await deployment.Stores.Online.ReadAsync(address, default);
        Assert.InRange(head.Content.Length, 1, 8000);
    }

    [Fact]
    public async Task Events_in_the_future_do_not_hide_the_present()
    {
        var deployment = await Deployment.StartAsync();
        var now = TimeProvider.System.Now();
        Event[] events =
        [
            .. new[] { -60, -4, -1, 60, 6000 }.Select(minutes => new Event(
                $"{minutes}",
                "a",
                now + (minutes * Oracle.Minute),
                minutes,
                minutes,
                null
            )),
        ];

        await deployment.UploadAsync("f.csv", events);

        foreach (var view in Sample.Project.Views.Select(view => view.Name))
        {
            foreach (var minutes in new[] { 2, 61, 6004 })
            {
                var at = now + (minutes * Oracle.Minute);
                Oracle.AssertSame(
                    Oracle.Answer(view, events, "a", at),
                    await deployment.OnlineAsync(view, "a", at),
                    view
                );
            }
        }
    }

    [Fact]
    public async Task A_timeless_table_with_a_composite_key_serves_each_keys_last_row_at_every_instant()
    {
        var deployment = await Deployment.StartAsync(
            sizing: Deployment.Tiny,
            yaml: """
            project: timeless
            entities: { seat: { keys: [row, number] } }
            sources: { seats: { columns: { row: string, number: long, price: double } } }
            views: { seat: { entity: seat, source: seats, features: { price: price } } }
            """
        );
        foreach (var (name, rows) in new[] { ("z", "A,1,10\nA,1,11\nA,2,20\nB,1,30\n"), ("a", "A,2,21\n") })
            Deployment.Succeeded(
                await deployment.RunAsync(
                    await deployment.ClaimAsync(
                        $"seats/{name}.csv",
                        Encoding.UTF8.GetBytes("row,number,price\n" + rows)
                    )
                )
            );
        var keys = Batch.Of(
            ("row", Column.Repeat(DataType.String, Value.Of("A"), 3)),
            ("number", new(DataType.Long, [1, 2, 3]))
        );

        var online = await deployment
            .Get<OnlineReader>()
            .ReadAsync(deployment.Project.View("seat"), keys, Micros.Earliest, default);

        Assert.Equal(
            [
                [11.0],
                [21.0],
                [null],
            ],
            online.Features.Rows()
        );
        Assert.Equal(
            [
                ["A", 1L, null, 11.0],
                ["A", 2L, null, 21.0],
                ["B", 1L, null, 30.0],
            ],
            await deployment.ExportAsync("seat", latest: true)
        );
    }
}
