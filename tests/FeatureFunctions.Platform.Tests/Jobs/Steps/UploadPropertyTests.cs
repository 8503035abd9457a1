using FeatureFunctions.Platform.Jobs.Ledger;
using FeatureFunctions.Platform.Jobs.Steps;
using FeatureFunctions.Platform.Tests.Fixtures;

namespace FeatureFunctions.Platform.Tests.Jobs.Steps;

public class UploadPropertyTests
{
    [Fact]
    public async Task Jobs_that_commit_out_of_order_still_let_the_later_arrival_win()
    {
        var deployment = await Deployment.StartAsync();
        var early = Sample.Events(20).Draw(30, 1).ToList();
        var late = Sample.Events(20).Draw(10, 2).ToList();
        var first = await deployment.ClaimAsync("events/z.csv", Sample.ToCsv(early));
        var second = await deployment.ClaimAsync("events/a.csv", Sample.ToCsv(late));

        await deployment.RunAsync(second);
        await deployment.RunAsync(first);

        await deployment.AssertHoldsAsync(Oracle.Standing([.. early, .. late]));
    }

    [Fact]
    public async Task Every_step_can_run_twice()
    {
        var deployment = await Deployment.StartAsync(sizing: Deployment.Tiny);
        deployment.AroundSteps = async (_, step) =>
        {
            await step();
            return await step();
        };
        var first = Sample.Events(30).Draw(30, 1).ToList();
        var second = Sample.Events(30).Draw(20, 2).ToList();

        await deployment.UploadAsync("1.csv", first);
        await deployment.UploadAsync("2.csv", second);

        await deployment.AssertHoldsAsync(Oracle.Standing([.. first, .. second]));
    }

    [Fact]
    public async Task A_job_abandoned_after_its_history_commit_is_carried_on_by_the_next()
    {
        var deployment = await Deployment.StartAsync(sizing: Deployment.Tiny);
        var first = Sample.Events(30).Draw(30, 1).ToList();
        var second = Sample.Events(30).Draw(20, 2).ToList();
        await deployment.UploadAsync("1.csv", first);
        deployment.AroundSteps = (name, step) => name == SourceJob.ComputeView ? Task.FromResult<object>(null) : step();
        await deployment.RunAsync(await deployment.ClaimAsync("events/2.csv", Sample.ToCsv(second)));
        Assert.Equal(Oracle.Table("last", Oracle.Standing(first)), await deployment.ExportAsync("last"));

        deployment.AroundSteps = null;
        await deployment.RunAsync(JobKind.Materialize);

        await deployment.AssertHoldsAsync(Oracle.Standing([.. first, .. second]));
    }
}
