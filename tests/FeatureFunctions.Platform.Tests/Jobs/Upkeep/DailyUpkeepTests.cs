using System.Security.Cryptography;
using FeatureFunctions.App.Jobs;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Platform.Jobs;
using FeatureFunctions.Platform.Jobs.Ledger;
using FeatureFunctions.Platform.Jobs.Steps;
using FeatureFunctions.Platform.Jobs.Upkeep;
using FeatureFunctions.Platform.Online.Items;
using FeatureFunctions.Platform.Tests.Fixtures;
using FeatureFunctions.Platform.Tests.Jobs.Upkeep.Year;
using Microsoft.Extensions.DependencyInjection;

namespace FeatureFunctions.Platform.Tests.Jobs.Upkeep;

public class DailyUpkeepTests
{
    private static readonly Event One = new("1", "a", 0, 1, 1, null);

    [Fact]
    public async Task It_purges_the_real_task_hub_after_a_week_and_the_ledger_after_ninety_days()
    {
        await using var host = await TestHost.StartAsync();
        await new Deployment(host.Services).ApplyAsync(Sample.Yaml);
        var job = await host
            .Services.GetRequiredService<JobClaims>()
            .ForSourceAsync(JobKind.Materialize, "events", default);
        await host.Durable.StartAsync(job, default);
        await host.Durable.WaitForInstanceCompletionAsync(job.Id);

        async Task<(bool InHub, bool InLedger)> AfterAsync(int days)
        {
            TimeProvider later = new Meter { Time = DateTimeOffset.UtcNow.AddDays(days) };
            await ActivatorUtilities
                .CreateInstance<DailyUpkeep>(host.Services, later)
                .RunAsync(new(), host.Durable, default);
            return (
                await host.Durable.GetInstanceAsync(job.Id) is not null,
                await host.Ledger.FindAsync(job.Id, default) is not null
            );
        }

        Assert.Equal((true, true), await AfterAsync(6));
        Assert.Equal((false, true), await AfterAsync(8));
        Assert.Equal((false, true), await AfterAsync(89));
        Assert.Equal((false, false), await AfterAsync(91));
        Assert.Empty(await host.Ledger.ListAsync(10, default));
    }

    [Fact]
    public async Task The_ledger_keeps_open_jobs_rejected_rows_and_what_stops_a_blob_from_coming_in_again()
    {
        var deployment = await Deployment.StartAsync();
        await deployment.UploadAsync("good.csv", [One]);
        byte[] partlyBad =
        [
            .. Sample.ToCsv(Enumerable.Range(2, 200).Select(i => One with { Id = $"{i}" })),
            .. "0,a,never,1,1,,true\n"u8,
        ];
        var rejecting = Deployment.Succeeded(
            await deployment.RunAsync(await deployment.ClaimAsync("events/bad.csv", partlyBad))
        );
        await deployment.Stores.Uploads.DeleteBlobAsync("events/bad.csv");
        var open = await deployment.Get<JobClaims>().ForSourceAsync(JobKind.Materialize, "events", default);

        await deployment.Get<Leftovers>().TrimLedgerAsync(DateTimeOffset.UtcNow.AddDays(1), default);

        var restarted = await Deployment.StartAsync(deployment.Stores);
        Assert.Empty(await restarted.Get<JobClaims>().MissedAsync(deployment.Project, default));
        Assert.NotNull(await deployment.Ledger.FindAsync(rejecting.Id, default));
        Assert.NotNull(await deployment.Ledger.FindAsync(open.Id, default));
    }

    [Fact]
    public async Task Plans_stay_while_their_job_is_open_and_a_day_longer()
    {
        using var app = await SimulatedApp.StartAsync();
        var claims = app.Deployment.Get<JobClaims>();
        var open = await claims.ForSourceAsync(JobKind.Rebuild, "events", default);
        var failed = await claims.ForSourceAsync(JobKind.Refill, "events", default);
        await app.Deployment.Get<JobSteps>().FailAsync(failed.Id, "It failed.", default);
        foreach (var id in new[] { open.Id, failed.Id, "unclaimed" })
            await app.Work.SavePlanAsync(id, new { }, 0, default);
        IEnumerable<string> Planned() => app.Work.Paths.Select(path => path.Split('/')[1]).Distinct();

        await app.UpkeepAsync();
        Assert.Equal([open.Id, failed.Id, "unclaimed"], Planned());

        app.Meter.Time += TimeSpan.FromDays(1);
        await app.UpkeepAsync();
        Assert.Equal([open.Id], Planned());
    }

    [Fact]
    public async Task The_blob_of_a_write_that_never_landed_goes_and_one_that_an_item_names_stays()
    {
        using var app = await SimulatedApp.StartAsync();
        var large = One with { S = Convert.ToBase64String(RandomNumberGenerator.GetBytes(600_000)) };
        await app.Deployment.DeliverAsync(await app.Deployment.SendAsync([large]));
        List<string> Blobs() => [.. app.Work.Paths.Where(path => path.StartsWith("online/", StringComparison.Ordinal))];
        var named = Assert.Single(Blobs());
        var view = app.Deployment.Project.Views[0];
        foreach (var key in new[] { "a", "never written" })
            await new ItemCodec(app.Work, view).EncodeAsync(
                new ItemAddresses(view).Head(key),
                app.Meter.Now(),
                writer => writer.Write(large.S),
                default
            );

        await app.UpkeepAsync();
        Assert.Equal(3, Blobs().Count);

        app.Meter.Time += TimeSpan.FromDays(1);
        await app.UpkeepAsync();
        Assert.Equal([named], Blobs());
        await app.Deployment.AssertOnlineAsync([large], 0);
    }
}
