using System.Text;
using FeatureFunctions.Core;
using FeatureFunctions.Formats.Storage;
using FeatureFunctions.Platform.Models;
using FeatureFunctions.Platform.Tests.Fixtures;
using Microsoft.Extensions.Logging.Abstractions;

namespace FeatureFunctions.Platform.Tests.Models;

public sealed class ModelStoreTests
{
    private static readonly ModelMetadata Draft = new(
        "fare",
        ModelTask.Regression,
        "imported",
        [new("a", "double", "f", 2.5)],
        1,
        DateTimeOffset.UnixEpoch
    );

    [Fact]
    public async Task Racing_publishers_each_get_their_own_number()
    {
        var store = new ModelStore((await TestStorage.NewStoresAsync()).Models);

        var added = await Task.WhenAll(
            Enumerable.Range(0, 6).Select(n => store.AddAsync(Draft, OnnxFiles.Regressor(n, 1), default))
        );

        Assert.Equal([1, 2, 3, 4, 5, 6], added.Select(model => model.Version).Order());
        foreach (var model in added)
            Assert.Equivalent(model, await store.GetAsync("fare", model.Version, default));
        Assert.Null(await store.CurrentVersionAsync("fare", default));
    }

    [Fact]
    public async Task A_create_whose_reply_was_lost_takes_one_number()
    {
        var store = new ModelStore(
            new WatchedFiles((await TestStorage.NewStoresAsync()).Models) { LosesReplies = true }
        );

        await store.AddAsync(Draft, OnnxFiles.Regressor(0, 1), default);

        Assert.Equal([1], await store.VersionsAsync("fare", default));
    }

    [Fact]
    public async Task An_altered_file_and_a_newer_format_are_refused()
    {
        var files = (await TestStorage.NewStoresAsync()).Models;
        var store = new ModelStore(files);
        var model = await store.AddAsync(Draft, OnnxFiles.Regressor(0, 1), default);
        await files.WriteAsync($"fare/onnx/{model.Sha256}.onnx", OnnxFiles.Regressor(1, 1), default);
        await files.WriteAsync(
            "fare/versions/000002.json",
            Encoding.UTF8.GetBytes("""{"format_version": 2, "inputs": 5}"""),
            default
        );

        Assert.Contains(
            "altered",
            (await Assert.ThrowsAsync<RefusedException>(() => store.LoadAsync("fare", 1, default))).Message
        );
        Assert.Contains(
            "has format 2",
            (await Assert.ThrowsAsync<RefusedException>(() => store.LoadAsync("fare", 2, default))).Message
        );
    }

    [Fact]
    public async Task The_cache_reads_nothing_while_fresh_and_never_answers_from_an_old_pointer()
    {
        var files = new WatchedFiles((await TestStorage.NewStoresAsync()).Models);
        var clock = new HandClock();
        var store = new ModelStore(files);
        using var cache = new CurrentModels(store, clock, NullLogger<CurrentModels>.Instance);
        await Assert.ThrowsAsync<NotFoundException>(async () => await cache.GetAsync("fare", default));
        await store.MakeCurrentAsync(await store.AddAsync(Draft, OnnxFiles.Regressor(1, 1), default), default);
        Assert.Equal(1, (await cache.GetAsync("fare", default)).Metadata.Version);
        await store.MakeCurrentAsync(await store.AddAsync(Draft, OnnxFiles.Regressor(2, 1), default), default);

        files.Reads = 0;
        clock.Elapsed += CurrentModels.MaxAge - TimeSpan.FromTicks(1);
        Assert.Equal(1, (await cache.GetAsync("fare", default)).Metadata.Version);
        Assert.Equal(0, files.Reads);

        clock.Elapsed += TimeSpan.FromTicks(1);
        var models = await Task.WhenAll(Enumerable.Range(0, 8).Select(_ => cache.GetAsync("fare", default).AsTask()));
        Assert.All(models, model => Assert.Equal(2, model.Metadata.Version));
        Assert.Equal(3, files.Reads); // The pointer, the version and the file, once for all callers.
    }

    [Fact]
    public async Task The_cache_follows_the_pointer_in_the_background()
    {
        var store = new ModelStore((await TestStorage.NewStoresAsync()).Models);
        var clock = new HandClock();
        using var cache = new CurrentModels(store, clock, NullLogger<CurrentModels>.Instance);
        await store.MakeCurrentAsync(await store.AddAsync(Draft, OnnxFiles.Regressor(1, 1), default), default);
        await cache.GetAsync("fare", default);
        await store.MakeCurrentAsync(await store.AddAsync(Draft, OnnxFiles.Regressor(2, 1), default), default);

        // The cache is still fresh, so only the watch can bring the new version in.
        clock.Elapsed += TimeSpan.FromSeconds(1);
        (await clock.Tick.Task)();
        using var patience = new CancellationTokenSource(TimeSpan.FromMinutes(1));
        while ((await cache.GetAsync("fare", default)).Metadata.Version == 1 && !patience.IsCancellationRequested)
            await Task.Delay(10);

        Assert.Equal(2, (await cache.GetAsync("fare", default)).Metadata.Version);
    }

    private sealed class HandClock : TimeProvider
    {
        public TimeSpan Elapsed { get; set; }

        public TaskCompletionSource<Action> Tick { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);

        public override long TimestampFrequency => TimeSpan.TicksPerSecond;

        public override long GetTimestamp() => Elapsed.Ticks;

        public override ITimer CreateTimer(TimerCallback callback, object state, TimeSpan dueTime, TimeSpan period)
        {
            Tick.TrySetResult(() => callback(state));
            return System.CreateTimer(callback, state, Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan);
        }
    }

    private sealed class WatchedFiles(IFileStore files) : IFileStore
    {
        public int Reads { get; set; }

        public bool LosesReplies { get; init; }

        public Task<ReadOnlyMemory<byte>?> ReadAsync(string path, CancellationToken cancellation)
        {
            Reads++;
            return files.ReadAsync(path, cancellation);
        }

        public async Task<bool> TryCreateAsync(
            string path,
            ReadOnlyMemory<byte> content,
            CancellationToken cancellation
        ) => await files.TryCreateAsync(path, content, cancellation) && !LosesReplies;

        public Task WriteAsync(string path, ReadOnlyMemory<byte> content, CancellationToken cancellation) =>
            files.WriteAsync(path, content, cancellation);

        public Task DeleteAsync(string path, CancellationToken cancellation) => files.DeleteAsync(path, cancellation);

        public IAsyncEnumerable<StoredFile> ListAsync(string prefix, CancellationToken cancellation) =>
            files.ListAsync(prefix, cancellation);
    }
}
