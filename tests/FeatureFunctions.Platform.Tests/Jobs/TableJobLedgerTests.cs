using Azure.Data.Tables;
using FeatureFunctions.Core;
using FeatureFunctions.Platform.Jobs.Ledger;
using FeatureFunctions.Platform.Storage;
using FeatureFunctions.Platform.Tests.Fixtures;

namespace FeatureFunctions.Platform.Tests.Jobs;

public sealed class TableJobLedgerTests
{
    private static Job NewJob(string id, int minute = 0) =>
        new(id, JobKind.Upload, "flights", DateTimeOffset.UnixEpoch.AddMinutes(minute));

    [Fact]
    public async Task The_first_claim_stands()
    {
        var ledger = new TableJobLedger((await TestStorage.NewStoresAsync()).JobsTable);
        var claims = await Task.WhenAll(
            Enumerable
                .Range(0, 6)
                .Select(i =>
                    ledger.ClaimAsync(NewJob("a", i) with { Path = "é/'x'.csv", Rows = long.MaxValue }, default)
                )
        );

        var winner = Assert.Single(claims.Distinct());
        Assert.Equal(winner, await ledger.FindAsync("a", default));
        Assert.Equal([winner], await ledger.ListAsync(10, default));
    }

    [Fact]
    public async Task Concurrent_changes_all_count_until_the_job_ends()
    {
        var ledger = new TableJobLedger((await TestStorage.NewStoresAsync()).JobsTable);
        await ledger.ClaimAsync(NewJob("a"), default);
        await Task.WhenAll(
            Enumerable
                .Range(0, 6)
                .Select(_ => ledger.UpdateAsync("a", job => job with { Rows = job.Rows + 1 }, default))
        );
        Assert.Equal(6, Assert.Single(await ledger.ListOpenAsync(default)).Rows);

        var ended = await ledger.UpdateAsync(
            "a",
            job => job with { Status = JobStatus.Failed, Error = new string('é', 100_000) },
            default
        );

        Assert.Equal(ended, await ledger.UpdateAsync("a", job => job with { Status = JobStatus.Running }, default));
        Assert.StartsWith("éé", ended.Error);
        Assert.Empty(await ledger.ListOpenAsync(default));
    }

    [Fact]
    public async Task Listings_follow_arrival()
    {
        var ledger = new TableJobLedger((await TestStorage.NewStoresAsync()).JobsTable);
        foreach (
            var job in new[]
            {
                NewJob("a", 2),
                NewJob("b", 3) with
                {
                    Status = JobStatus.Succeeded,
                },
                NewJob("c", 4),
                NewJob("d", 0),
            }
        )
            await ledger.ClaimAsync(job, default);
        await ledger.UpdateAsync("c", _ => NewJob("c", 1), default);

        Assert.Equal(["b", "a", "c"], (await ledger.ListAsync(3, default)).Select(job => job.Id));
        Assert.Equal(["d", "c", "a"], (await ledger.ListOpenAsync(default)).Select(job => job.Id));
    }

    [Fact]
    public async Task An_entry_of_a_later_release_is_refused()
    {
        var table = new TableClient(await TestStorage.NewAccountAsync(), "jobs", new TableClientOptions().OnLoopback());
        await table.CreateAsync();
        await table.AddEntityAsync(new TableEntity("jobs", "id_a") { ["Format"] = 3 });

        Assert.Contains(
            "Upgrade",
            (
                await Assert.ThrowsAsync<RefusedException>(() => new TableJobLedger(table).FindAsync("a", default))
            ).Message
        );
    }

    [Theory]
    [InlineData("missing")]
    [InlineData("a/b' or 1 eq 1")]
    public async Task An_unknown_id_is_not_found(string id)
    {
        var ledger = new TableJobLedger((await TestStorage.NewStoresAsync()).JobsTable);
        Assert.Null(await ledger.FindAsync(id, default));
        await Assert.ThrowsAsync<NotFoundException>(() => ledger.UpdateAsync(id, job => job, default));
    }
}
