using Azure;
using Azure.Core;
using Azure.Core.Pipeline;
using Azure.Data.Tables;
using FeatureFunctions.Core;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Definitions.Loading;
using FeatureFunctions.Platform.Registry;
using FeatureFunctions.Platform.Storage;
using FeatureFunctions.Platform.Tests.Fixtures;

namespace FeatureFunctions.Platform.Tests.Registry;

public sealed class TableRegistryTests : IAsyncLifetime
{
    private readonly SteppedClock _clock = new();
    private string _account;

    public async ValueTask InitializeAsync()
    {
        _account = await TestStorage.NewAccountAsync();
        await Table().CreateAsync();
    }

    public ValueTask DisposeAsync() => ValueTask.CompletedTask;

    [Fact]
    public async Task Every_revision_comes_back_whole_in_another_instance()
    {
        var large = LargeProject(20_000);
        var first = await Open().TryAddAsync(1, large, default);
        for (var revision = 2; revision <= 11; revision++)
            await Open().TryAddAsync(revision, Named($"p{revision}"), default);

        var read = await Open().GetAsync(1, default);
        Assert.Equal(
            (large.Files.Yaml, large.Files.Lookups["t.csv"], first.AppliedAt),
            (read.Project.Files.Yaml, read.Project.Files.Lookups["t.csv"], read.AppliedAt)
        );
        Assert.Equal("p11", (await Open().LatestAsync(default)).Project.Name);
        await Assert.ThrowsAsync<NotFoundException>(() => Open().GetAsync(12, default));
    }

    [Fact]
    public async Task One_of_several_applies_takes_the_number_and_the_rest_leave_nothing()
    {
        var results = await Task.WhenAll(
            Enumerable.Range(0, 5).Select(i => Open().TryAddAsync(1, Named($"p{i}"), default))
        );

        Assert.Equal(
            Assert.Single(results, result => result is not null).Project.Name,
            (await Open().LatestAsync(default)).Project.Name
        );
        Assert.Equal(2, Table().Query<TableEntity>().Count());
    }

    [Theory]
    [InlineData(false, 0)]
    [InlineData(true, 0)]
    [InlineData(true, 1)]
    public async Task Whichever_call_fails_a_revision_is_whole_or_absent_as_its_writer_was_told(
        bool afterSending,
        int retries
    )
    {
        var project = LargeProject(5_000);
        var revision = 0;
        for (var call = 1; ; call++)
        {
            var fault = new Fault(call, afterSending);
            var error = await Record.ExceptionAsync(async () =>
                Assert.NotNull(await Open(fault, retries).TryAddAsync(revision + 1, project, default))
            );
            Assert.True(error is null || (error is RequestFailedException && retries == 0), error?.ToString());
            revision += error is null ? 1 : 0;
            Assert.Equal(revision, (await Open().LatestAsync(default))?.Revision ?? 0);
            if (fault.Calls < call)
            {
                Assert.True(call > 3, "The project should need several rows.");
                return;
            }
        }
    }

    [Fact]
    public async Task Recent_definitions_come_from_memory_and_follow_other_instances()
    {
        var calls = new Fault(0, false);
        var registry = Open(calls);
        Assert.Null(await registry.RecentAsync(default));
        await Open().TryAddAsync(1, Named("a"), default);
        Assert.Equal(1, (await registry.RecentAsync(default)).Revision);

        await Open().TryAddAsync(2, Named("b"), default);
        var before = calls.Calls;
        Assert.Equal((1, before), ((await registry.RecentAsync(default)).Revision, calls.Calls));

        _clock.Seconds += 2;
        Assert.Equal(1, (await registry.RecentAsync(default)).Revision);
        while ((await registry.RecentAsync(default)).Revision == 1)
            await Task.Delay(5, TestContext.Current.CancellationToken);

        await Open().TryAddAsync(3, Named("c"), default);
        _clock.Seconds += 60;
        Assert.Equal(3, (await registry.RecentAsync(default)).Revision);

        await registry.TryAddAsync(4, Named("d"), default);
        Assert.Equal(4, (await registry.RecentAsync(default)).Revision);
    }

    [Fact]
    public async Task A_newer_format_is_refused()
    {
        await Open().TryAddAsync(1, Named("a"), default);
        var head = Table().Query<TableEntity>(row => row.PartitionKey == "revisions").Single();
        head["Format"] = 2;
        await Table().UpsertEntityAsync(head);

        Assert.Contains("format", (await Assert.ThrowsAnyAsync<Exception>(() => Open().LatestAsync(default))).Message);
    }

    private static Project Named(string name) =>
        ProjectLoader.Load(new($"project: {name}", new Dictionary<string, string>()));

    private static Project LargeProject(int rows)
    {
        var random = new Random(1);
        var csv =
            "id,text\n" + string.Concat(Enumerable.Range(0, rows).Select(row => $"{row},é{random.GetHexString(32)}\n"));
        return ProjectLoader.Load(
            new(
                "project: large # ü\r\nlookups: { t: { file: t.csv, key: id } }",
                new Dictionary<string, string> { ["t.csv"] = csv }
            )
        );
    }

    private TableRegistry Open(Fault fault = null, int retries = 0) => new(Table(fault, retries), _clock);

    private TableClient Table(Fault fault = null, int retries = 0)
    {
        var options = new TableClientOptions();
        options.OnLoopback();
        options.Retry.MaxRetries = retries;
        options.Retry.Delay = TimeSpan.Zero;
        options.AddPolicy(fault ?? new(0, false), HttpPipelinePosition.PerRetry);
        return new(_account, StoreNames.RegistryTable, options);
    }

    private sealed class SteppedClock : TimeProvider
    {
        public long Seconds { get; set; }

        public override long TimestampFrequency => 1;

        public override long GetTimestamp() => Seconds;
    }

    /// <summary>Counts calls, and breaks the connection of one.</summary>
    private sealed class Fault(int failing, bool afterSending) : HttpPipelineSynchronousPolicy
    {
        public int Calls { get; private set; }

        public override void OnSendingRequest(HttpMessage message)
        {
            Calls++;
            BreakIf(Calls == failing && !afterSending);
        }

        public override void OnReceivedResponse(HttpMessage message) => BreakIf(Calls == failing);

        private static void BreakIf(bool due)
        {
            if (due)
                throw new RequestFailedException("The connection broke.");
        }
    }
}
