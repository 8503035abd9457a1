using FeatureFunctions.Core.Data;
using FeatureFunctions.Platform.Jobs.Ledger;
using FeatureFunctions.Platform.Online;
using FeatureFunctions.Platform.Tests.Fixtures;

namespace FeatureFunctions.Platform.Tests.Model;

/// <summary>
/// Takes random steps on a deployment and on the model alike, and compares the two after each.
/// <para>
/// The model holds a streamed version from the moment it is sent. Tables and training sets must equal the model without
/// the batches that are in the inbox. Online reads must equal the whole model, but for the keys of an event that is in
/// a waiting batch which either has a signal undelivered, or may be what a materialization has been asked for.
/// </para>
/// </summary>
internal sealed class ModelRun(ModelProject project, Driver driver, StillClock clock, int seed)
{
    private readonly SuppliedVersions supplied = new(project.Kind, []);
    private readonly Random random = new(~seed);
    private readonly List<(Shard Shard, string Batch)> late = [];
    private readonly List<(Shard Shard, string Batch)> delivered = [];
    private readonly HashSet<string> lost = [];

    // What was known after each step. The clock moves a second at least before the next.
    private readonly List<(long At, List<Row> Events)> moments = [];
    private bool materializationAsked;

    /// <summary>How many keys of each view are read online after each step. Fewer spare a slow store.</summary>
    public int KeysRead { get; init; } = int.MaxValue;

    public async Task RunAsync(int steps)
    {
        var generator = new RandomSteps(project.Kind, supplied, new Random(seed), clock);
        var taken = new List<Step>();
        try
        {
            while (taken.Count <= steps)
            {
                taken.Add(taken.Count < steps ? generator.Next() : new Maintain(JobKind.Materialize));
                await TakeAsync(taken[^1]);
                await CheckAsync();

                // Mostly the materialization comes at once. Otherwise the next step overtakes it.
                if (materializationAsked && random.Next(4) > 0)
                {
                    await TakeAsync(new Maintain(JobKind.Materialize));
                    await CheckAsync();
                }
            }
            await driver.VerifyAsync();
            foreach (var view in project.Views)
                await new Checks(project, driver.Deployment, random, clock.Now()).AsKnownAsync(view, moments);
        }
        catch (Exception failure)
        {
            TestContext.Current.TestOutputHelper.WriteLine(
                string.Join('\n', taken.Select((step, i) => $"{i + 1}. {step}"))
            );
            throw new InvalidOperationException($"Step {taken.Count}, {taken[^1].GetType().Name}, failed.", failure);
        }
    }

    private async Task TakeAsync(Step step)
    {
        switch (step)
        {
            case Upload upload:
                await UploadAsync(upload);
                break;
            case Overtake(var earlier, var later):
                await OvertakeAsync(earlier, later);
                break;
            case Withdraw withdrawal:
                await WithdrawAsync(withdrawal);
                break;
            case Cancel(var upload):
                await CancelAsync(upload);
                break;
            case WithdrawUnknown(var path):
                var job = await driver.Deployment.RunAsync(await driver.ClaimWithdrawalAsync(path));
                Assert.Equal(JobStatus.Failed, job.Status);
                Assert.Contains(path, job.Error, StringComparison.Ordinal);
                break;
            case Maintain maintenance:
                await RunAsync(await driver.ClaimAsync(maintenance.Kind), maintenance);
                break;
            case Send send:
                await SendAsync(send);
                break;
            case DeliverLate:
                await DeliverAsync([.. late, .. delivered.Where(_ => random.Next(4) == 0)]);
                late.Clear();
                break;
            case VacuumAll:
                await driver.VacuumAsync();
                break;
            case Restart:
                await driver.RestartAsync();
                break;
            case Wait(var length):
                clock.Advance(length);
                break;
            default:
                throw new ArgumentException($"{step} is unknown.", nameof(step));
        }
    }

    private async Task UploadAsync(Upload upload)
    {
        var before = await InHistoryAsync();
        var claimed = await driver.ClaimAsync(upload);
        supplied.Upload(upload.Name, upload.Rows);
        await RunAndCountAsync(claimed, upload, before);
    }

    private async Task OvertakeAsync(Upload earlier, Upload later)
    {
        var first = await driver.ClaimAsync(earlier);
        var second = await driver.ClaimAsync(later);
        supplied.Upload(earlier.Name, earlier.Rows);
        supplied.Upload(later.Name, later.Rows);
        await RunAsync(second, later);
        await RunAsync(first, earlier);
    }

    private async Task CancelAsync(Upload upload)
    {
        var first = await driver.ClaimAsync(upload);
        var second = await driver.ClaimWithdrawalAsync(upload.Name);
        supplied.Withdraw(upload.Name);
        await RunAsync(second, new Withdraw(upload.Name));
        await RunAsync(first, upload);
    }

    private async Task WithdrawAsync(Withdraw withdrawal)
    {
        var before = await InHistoryAsync();
        var claimed = await driver.ClaimWithdrawalAsync(withdrawal.Path);
        supplied.Withdraw(withdrawal.Path);
        await RunAndCountAsync(claimed, withdrawal, before);
    }

    private async Task RunAndCountAsync(Job claimed, JobStep step, SuppliedVersions before)
    {
        var job = await RunAsync(claimed, step);
        var counts = new ExpectedCounts(project.Kind, before, await InHistoryAsync());
        counts.AssertRows(job);

        // A job that ran again may have made two commits, and counts the events of the first.
        if (!step.Meanwhile.Exists(interruption => interruption.Step is Restart))
            counts.AssertEvents(job);
    }

    /// <summary>Runs a job to its end, through whatever the step has in store for it.</summary>
    private async Task<Job> RunAsync(Job claimed, JobStep step)
    {
        var waiting = await driver.InboxAsync();
        materializationAsked = false;
        var troubles = new JobTroubles(step, TakeAsync);
        driver.Deployment.AroundSteps = troubles.AroundAsync;
        var job = await driver.Deployment.RunAsync(claimed);
        driver.Deployment.AroundSteps = null;
        if (troubles.Abandoned)
        {
            await driver.RestartAsync();
            job = await driver.Deployment.RunAsync(claimed);
        }
        materializationAsked |= troubles.NeedsHistory;

        Deployment.Succeeded(job);
        Assert.Empty(waiting.Intersect(await driver.InboxAsync()));
        return job;
    }

    private async Task SendAsync(Send send)
    {
        var (batch, signals) = await driver.SendAsync(send.Rows);
        supplied.Stream(batch, send.Rows);
        if (send.Signals == Signals.Prompt)
            await DeliverAsync([.. signals, .. signals.Where(_ => random.Next(4) == 0)]);
        else if (send.Signals == Signals.Late)
            late.AddRange(signals);
        else
            lost.Add(batch);
    }

    private async Task DeliverAsync((Shard Shard, string Batch)[] signals)
    {
        random.Shuffle(signals);
        delivered.AddRange(signals.Except(delivered).ToList());
        materializationAsked |= await (
            random.Next(2) == 0 ? driver.Deployment.DeliverAsync(signals) : driver.DeliverTogetherAsync(signals)
        );
    }

    private async Task<SuppliedVersions> InHistoryAsync()
    {
        var inbox = await driver.InboxAsync();
        return supplied.Only(version => !inbox.Contains(version.Supplier));
    }

    private async Task CheckAsync()
    {
        if (await driver.IsMaterializationDueAsync())
        {
            Assert.True(await IsCorrectionWaitingAsync(), "A materialization is due, though only new events wait.");
            materializationAsked = true;
        }
        var inHistory = await InHistoryAsync();
        var stored = inHistory.Events();
        moments.Add((clock.Now() + (Micros.Second / 2), supplied.Events()));
        var unsettled = await UnsettledAsync();
        var checks = new Checks(project, driver.Deployment, random, clock.Now());
        await checks.HistoryAsync(inHistory.StandingRows());
        foreach (var view in project.Views)
        {
            await checks.FeatureTableAsync(view, stored);
            await checks.TrainingSetAsync(view, stored);
            var keys = Checks.KeysOf(view).Except(unsettled.Select(view.KeyOf)).Take(KeysRead);
            await checks.OnlineAsync(view, supplied.Events(), keys);
        }
    }

    private async Task<bool> IsCorrectionWaitingAsync()
    {
        var inbox = await driver.InboxAsync();
        return supplied
            .All.GroupBy(version => version.Row.Id)
            .Any(ofId => ofId.Count() > 1 && ofId.Any(version => inbox.Contains(version.Supplier)));
    }

    /// <summary>Every version of the events that the online store need not have right yet.</summary>
    private async Task<List<Row>> UnsettledAsync()
    {
        var batches = (await driver.InboxAsync()).FindAll(batch =>
            materializationAsked || lost.Contains(batch) || late.Exists(signal => signal.Batch == batch)
        );
        var ids = supplied
            .All.Where(version => batches.Contains(version.Supplier))
            .Select(version => version.Row.Id)
            .ToHashSet();
        return [.. supplied.All.Select(version => version.Row).Where(row => ids.Contains(row.Id))];
    }
}
