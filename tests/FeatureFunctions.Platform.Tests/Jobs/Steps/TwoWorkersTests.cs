using System.Collections.Concurrent;
using System.Net.Http.Json;
using FeatureFunctions.Cli.LocalHost.Discovery;
using FeatureFunctions.Formats.Storage;
using FeatureFunctions.Platform.Jobs.Ledger;
using FeatureFunctions.Platform.Offline;
using FeatureFunctions.Platform.Tests.Fixtures;
using Microsoft.Extensions.DependencyInjection;

namespace FeatureFunctions.Platform.Tests.Jobs.Steps;

public class TwoWorkersTests
{
    [Fact]
    public async Task Two_workers_compute_the_pieces_of_one_job_at_once()
    {
        var account = await TestStorage.NewAccountAsync();
        var (writers, bothWrite) = (new ConcurrentDictionary<string, bool>(), new TaskCompletionSource());
        await using var first = await StartAsync("first");
        await using var second = await StartAsync("second");
        (await first.Api.PutAsJsonAsync("definitions", new { yaml = Sample.Yaml })).EnsureSuccessStatusCode();

        var (deployment, events) = (new Deployment(first.Services), Oracle.Standing(Sample.Events(100_000).Draw(40)));
        var job = await deployment.ClaimAsync("events/a.csv", Sample.ToCsv(events));
        await Eventually.TrueAsync(async () => (job = await first.Ledger.FindAsync(job.Id, default)).HasEnded);

        Assert.Equal(JobStatus.Succeeded, job.Status);
        Assert.Equal(["first", "second"], writers.Keys.Order());
        await deployment.AssertHoldsAsync(events);

        // Neither worker may store a feature file until the other is about to, so one alone could never finish.
        async Task<TestHost> StartAsync(string worker)
        {
            var stores = await TestStorage.OpenAsync(new() { StorageConnectionString = account });
            var offline = new HeldFiles(stores.Offline, () =>
            {
                writers[worker] = true;
                if (writers.Count == 2)
                    bothWrite.TrySetResult();
                return bothWrite.Task;
            });
            return await TestHost.StartAsync(
                new LocalHostOptions(account)
                {
                    WorkerId = worker,
                    ConfigureServices = services =>
                        services
                            .AddSingleton(stores with { Offline = offline })
                            .AddSingleton(new Sizing { PieceCells = 500 }),
                }
            );
        }
    }

    private sealed class HeldFiles(IFileStore files, Func<Task> beforeFeatureFile) : IFileStore
    {
        public async Task WriteAsync(string path, ReadOnlyMemory<byte> content, CancellationToken cancellation)
        {
            if (path.StartsWith("features/", StringComparison.Ordinal))
                await beforeFeatureFile().WaitAsync(cancellation);
            await files.WriteAsync(path, content, cancellation);
        }

        public Task<ReadOnlyMemory<byte>?> ReadAsync(string path, CancellationToken cancellation) =>
            files.ReadAsync(path, cancellation);

        public Task<bool> TryCreateAsync(string path, ReadOnlyMemory<byte> content, CancellationToken cancellation) =>
            files.TryCreateAsync(path, content, cancellation);

        public Task DeleteAsync(string path, CancellationToken cancellation) => files.DeleteAsync(path, cancellation);

        public IAsyncEnumerable<StoredFile> ListAsync(string prefix, CancellationToken cancellation) =>
            files.ListAsync(prefix, cancellation);
    }
}
