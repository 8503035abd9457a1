using System.Text.Json;
using Azure;
using FeatureFunctions.Core;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Platform.Monitoring.Log;
using FeatureFunctions.Platform.Serving;
using FeatureFunctions.Platform.Storage;
using FeatureFunctions.Platform.Tests.Faults;
using FeatureFunctions.Platform.Tests.Fixtures;
using FeatureFunctions.Platform.Tests.Serving;
using Microsoft.Extensions.Logging.Abstractions;

namespace FeatureFunctions.Platform.Tests.Monitoring;

public sealed class ServingLogTests
{
    private readonly MemoryFiles files = new();
    private Func<Task> beforeWrite = () => Task.CompletedTask;

    [Fact]
    public async Task A_prediction_that_waits_in_memory_while_its_key_is_erased_is_never_written()
    {
        var host = await ServingHost.StartAsync();
        var stores = host.Stores;
        await host.PostAsync(
            "predict/fare",
            """[{"driver_id": 7, "zone_code": "A", "miles": 4}, {"driver_id": 8, "zone_code": "A", "miles": 1}]"""
        );
        var drivers = host.Project.Entities.Single(entity => entity.Keys is ["driver_id"]);
        await new Platform.History.Erasing.ErasureLog(stores, TimeProvider.System).AddAsync(
            drivers.Name,
            ["7"],
            default
        );
        await host.DisposeAsync();

        var stored = Assert.Single(await stores.Work.ListAsync("serving-log/fare/", default).ToListAsync());
        var parquet = Formats.Parquet.StoredParquet.Open((await stores.Work.ReadAsync(stored.Path, default)).Value);
        Assert.Equal([8L], parquet.Read(0, [new("driver_id", DataType.Long)]).Row(0));
    }

    [Fact]
    public async Task A_host_that_stops_writes_its_predictions_as_Parquet_that_DuckDB_reads()
    {
        var host = await ServingHost.StartAsync();
        var work = host.Stores.Work;
        var before = TimeProvider.System.Now();
        (await host.PostAsync("predict/fare", "{}")).IsProblem(400, "missing");
        await host.PostAsync(
            "predict/fare?at=2024-01-01T10:00Z",
            """[{"driver_id": 7, "zone_code": "A", "miles": 4}, {"driver_id": 8, "zone_code": "<b>", "miles": 1}]"""
        );
        await host.DisposeAsync();

        var stored = Assert.Single(await work.ListAsync("serving-log/fare/", default).ToListAsync());
        var path = Path.GetTempFileName();
        await File.WriteAllBytesAsync(path, (await work.ReadAsync(stored.Path, default)).Value);
        using var duck = new Duck();

        // DuckDB answers the filter from the file's statistics, so it finds no row if those are in another unit than
        // the values.
        var rows = duck.Query(
            $"""
            select concat_ws(' ', driver_id, zone_code, timestamp, miles, average_fare, coalesce(most_fare, -1), per_mile, _model_version, _prediction)
            from read_parquet('{path}')
            where _received between '{Micros.Format(before)}' and '{Micros.Format(TimeProvider.System.Now())}'
            """
        );
        File.Delete(path);
        Assert.Equal(
            [
                "7 A 2024-01-01 10:00:00+00 4.0 15.0 20.0 5.0 1 10654.0",
                "8 <b> 2024-01-01 10:00:00+00 1.0 2.0 -1.0 3.0 1 10321.0",
            ],
            rows
        );
    }

    [Fact]
    public async Task While_storage_hangs_predictions_go_on_and_those_beyond_the_buffer_are_counted()
    {
        var service = Service("true");
        using var log = NewLog(mostBytes: 10_000);
        await log.StartAsync(default);
        var writing = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        var gate = new TaskCompletionSource();
        beforeWrite = () =>
        {
            writing.TrySetResult();
            return gate.Task;
        };
        log.Add(Answers(service, 100), 1);
        await writing.Task.WaitAsync(Eventually.Patience);
        for (var request = 0; request < 1000; request++)
            log.Add(Answers(service, 1), 2);
        gate.SetResult();
        await log.StopAsync(default);

        var summary = await SummaryAsync(service);
        Assert.Equal(1100, summary.Logged + summary.Dropped);
        Assert.InRange(summary.Logged, 50, 10_000 / 48);
    }

    [Fact]
    public async Task What_storage_refuses_is_counted_as_dropped_and_frees_the_buffer()
    {
        var service = Service("1");
        using var log = NewLog(mostBytes: 1000);
        beforeWrite = () => throw new RequestFailedException(503, "Busy.");
        log.Add(Answers(service, 30), 1);
        await log.FlushAsync();
        beforeWrite = () => Task.CompletedTask;
        log.Add(Answers(service, 2), 2);
        await log.FlushAsync();
        Assert.Equal(new("s", 1, 2, 30, "1970-01-01T00:00:00.000002Z"), await SummaryAsync(service));
    }

    [Theory]
    [InlineData("false", 0, 0)]
    [InlineData("0", 0, 0)]
    [InlineData("0.1", 750, 1250)]
    [InlineData("true", 10_000, 10_000)]
    public async Task The_service_says_what_share_is_logged(string share, int least, int most)
    {
        using var log = NewLog(mostBytes: 1 << 24);
        log.Add(Answers(Service(share), 10_000), 1);
        await log.FlushAsync();
        Assert.InRange((await SummaryAsync(Service(share))).Logged, least, most);
    }

    [Theory]
    [InlineData("10")]
    [InlineData("-0.1")]
    [InlineData("NaN")]
    [InlineData("10%")]
    public void A_share_that_is_none_is_a_mistake(string share) =>
        Assert.Contains(
            "'log' is true, false, or the share",
            Assert.ThrowsAny<UserErrorException>(() => Service(share)).Message
        );

    [Fact]
    public async Task Files_are_found_by_time_and_compared_only_under_the_definition_that_made_them()
    {
        var service = Service("1");
        var stored = new LogFiles(files);
        using var log = NewLog(mostBytes: 1 << 20);
        foreach (var day in new[] { 1, 5, 50 })
        {
            log.Add(Answers(service, day), day * Micros.Day);
            await log.FlushAsync();
        }
        Assert.Equal(
            [50, 5],
            (await stored.ListAsync(service, 2 * Micros.Day, 50 * Micros.Day, default)).Select(file => file.Rows)
        );
        var lastWeek = await stored.ListAsync(service, 43 * Micros.Day, 50 * Micros.Day, default);
        Assert.Single(LogFiles.Comparable(Service("0.5"), lastWeek));
        Assert.Empty(LogFiles.Comparable(Service("1", type: "double"), lastWeek));
        Assert.Equal(2, (await stored.OlderThanAsync(50 * Micros.Day, default)).Count);
    }

    private static ServiceDefinition Service(string share, string type = "long") =>
        Sample.Load($"{Sample.Yaml}\nservices:\n  s: {{ request: {{ x: {type} }}, log: {share} }}").Service("s");

    private static Predictions Answers(ServiceDefinition service, int rows)
    {
        var known = Batch.Of(
            ("x", Column.Repeat(DataType.Long, Value.Of(1), rows)),
            ("timestamp", Column.Repeat(DataType.Timestamp, Value.Instant(0), rows))
        );
        return new(service, known, known.Select(["x"]), [], true)
        {
            OutsideAnswers = [.. Enumerable.Repeat(JsonElement.Parse("1"), rows)],
        };
    }

    private ServingLog NewLog(long mostBytes) =>
        new(
            new Stores(null, null, null, null, null, new HeldFiles(files, _ => beforeWrite()), null, null, null),
            new(mostBytes, TimeSpan.FromHours(1)),
            new(new(null, null, null, new MemoryFiles(), null, null, null, null, null), TimeProvider.System),
            NullLogger<ServingLog>.Instance
        );

    private async Task<LogSummary> SummaryAsync(ServiceDefinition service) =>
        LogFiles.Summarize(service, await new LogFiles(files).ListAsync(service, 0, 0, default));
}
