using System.Text;
using FeatureFunctions.Platform.History.Erasing;
using FeatureFunctions.Platform.Jobs;
using FeatureFunctions.Platform.Jobs.Ledger;
using FeatureFunctions.Platform.Jobs.Steps;
using FeatureFunctions.Platform.Tests.Fixtures;

namespace FeatureFunctions.Platform.Tests.Jobs.Steps;

public class ErasureTests
{
    private const string Key = "zq7secret";

    [Fact]
    public async Task A_key_leaves_the_errors_and_warnings_of_earlier_jobs_and_other_messages_stay()
    {
        var clock = new SetClock();
        var deployment = await Deployment.StartAsync(clock: clock);
        await deployment.UploadAsync("good.csv", [new("1", Key, 0, 1, 1, null)]);
        var quoting = await UploadWithTimeAsync(deployment, "quoting.csv", Key);
        var other = await UploadWithTimeAsync(deployment, "other.csv", "never");
        var warned = Job.New(JobKind.Materialize, "events", clock.Now) with
        {
            Status = JobStatus.Succeeded,
            Warning = $"It stopped at {Key}. A later job carries on.",
        };
        await deployment.Ledger.ClaimAsync(warned, default);
        Assert.Contains(Key, quoting.Error);

        string[] key = [Key];
        var erasures = await deployment.Get<ErasureClaims>().ClaimAsync(deployment.Project, "thing", [key], default);
        clock.Now += TimeSpan.FromMinutes(1);
        Deployment.Succeeded(await deployment.RunAsync(Assert.Single(erasures)));

        Assert.All(await deployment.Ledger.ListAsync(100, default), job => Assert.DoesNotContain(Key, job.ToString()));
        var redacted = await deployment.Ledger.FindAsync(quoting.Id, default);
        Assert.Contains("removed by an erasure", redacted.Error);
        Assert.Equal(quoting, redacted with { Error = quoting.Error });
        Assert.Equal(other, await deployment.Ledger.FindAsync(other.Id, default));
    }

    [Fact]
    public async Task The_wait_for_other_instances_may_run_out_just_as_it_begins()
    {
        var clock = new TickingClock();
        var deployment = await Deployment.StartAsync(clock: clock);
        var erasure = deployment.Get<ErasureSteps>();
        var nearlyWaited = ErasureLog.StaleAfter + TimeSpan.FromMilliseconds(990);

        Assert.True(await erasure.IsTurnAsync(Job.New(JobKind.Erase, "events", clock.Next - nearlyWaited), default));
    }

    private static async Task<Job> UploadWithTimeAsync(Deployment deployment, string name, string time)
    {
        var content = Encoding.UTF8.GetBytes($"id,k,at,x,n,s,keep\n2,a,{time},1,1,p,true\n");
        return await deployment.RunAsync(await deployment.ClaimAsync($"events/{name}", content));
    }

    /// <summary>A second passes between any two looks at it.</summary>
    private sealed class TickingClock : TimeProvider
    {
        public DateTimeOffset Next { get; private set; } = DateTimeOffset.UtcNow;

        public override DateTimeOffset GetUtcNow()
        {
            var now = Next;
            Next += TimeSpan.FromSeconds(1);
            return now;
        }
    }
}
