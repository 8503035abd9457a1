using System.Collections.Concurrent;
using System.Net.Http.Json;
using FeatureFunctions.Cli.LocalHost.Discovery;
using FeatureFunctions.Platform.Jobs.Ledger;
using FeatureFunctions.Platform.Offline;
using FeatureFunctions.Platform.Tests.Faults;
using FeatureFunctions.Platform.Tests.Fixtures;
using Microsoft.Extensions.DependencyInjection;

namespace FeatureFunctions.Platform.Tests.Jobs.Steps;

public class TwoWorkersTests
{
    [Fact]
    public async Task Two_workers_compute_the_pieces_of_one_job_at_once()
    {
        var account = await TestStorage.NewAccountAsync();
        var writers = new ConcurrentDictionary<string, bool>();
        var bothWrite = new TaskCompletionSource();
        await using var first = await StartAsync("first");
        await using var second = await StartAsync("second");
        (await first.Api.PutAsJsonAsync("definitions", new { yaml = Sample.Yaml })).EnsureSuccessStatusCode();

        var deployment = new Deployment(first.Services);
        var events = Oracle.Standing(Sample.Events(100_000).Draw(40));
        var job = await deployment.ClaimAsync("events/a.csv", Sample.ToCsv(events));
        await Eventually.TrueAsync(async () => (await first.Ledger.FindAsync(job.Id, default)).HasEnded);

        Assert.Equal(JobStatus.Succeeded, (await first.Ledger.FindAsync(job.Id, default)).Status);
        Assert.Equal(["first", "second"], writers.Keys.Order());
        await deployment.AssertHoldsAsync(events);

        // Neither worker may store a feature file until the other is about to, so one alone could never finish.
        async Task<TestHost> StartAsync(string worker)
        {
            var stores = await TestStorage.OpenAsync(new() { StorageConnectionString = account });
            var offline = new HeldFiles(stores.Offline, path =>
            {
                if (!path.StartsWith("features/", StringComparison.Ordinal))
                    return Task.CompletedTask;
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
}
