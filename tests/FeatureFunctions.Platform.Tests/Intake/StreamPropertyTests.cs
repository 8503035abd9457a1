using CsCheck;
using FeatureFunctions.Platform.Jobs.Ledger;
using FeatureFunctions.Platform.Jobs.Steps;
using FeatureFunctions.Platform.Online;
using FeatureFunctions.Platform.Tests.Fixtures;

namespace FeatureFunctions.Platform.Tests.Intake;

public class StreamPropertyTests
{
    public static TheoryData<int> Seeds => [.. Enumerable.Range(1, 8)];

    [Theory, MemberData(nameof(Seeds))]
    public async Task Any_batching_order_and_repeats_give_online_equal_to_offline_equal_to_the_oracle(int seed)
    {
        var deployment = await Deployment.StartAsync();
        var random = new Random(seed);
        var events = Oracle.Standing(Sample.Events(100_000).Draw(70, (ulong)seed));
        Event[] sent = [.. events, .. random.GetItems(events.ToArray(), 20)];
        random.Shuffle(sent);
        var signals = new List<(Shard, string)>();
        foreach (var batch in sent.Chunk(random.Next(1, 25)))
            signals.AddRange(await deployment.SendAsync(batch));
        (Shard, string)[] delivered = [.. signals, .. random.GetItems(signals.ToArray(), 5)];
        random.Shuffle(delivered);

        await deployment.DeliverAsync(delivered);

        await deployment.AssertOnlineAsync(events);
        Assert.Equal(sent.Length, (await deployment.RunAsync(JobKind.Materialize)).Streamed);
        await deployment.AssertHoldsAsync(events);
        Assert.Empty(await deployment.Stores.Work.ListAsync("inbox/", default).ToListAsync());
    }

    [Theory, MemberData(nameof(Seeds))]
    public async Task Uploads_and_streams_correct_each_other_also_in_the_middle_of_a_job_and_with_late_signals(int seed)
    {
        var deployment = await Deployment.StartAsync(sizing: seed % 2 == 0 ? Deployment.Tiny : null);
        var random = new Random(seed);
        var draws = new Queue<Event>(Sample.Events(45, keysMove: false).Draw(2000, (ulong)seed));
        var arrived = new List<Event>();
        var late = new List<(Shard, string)>();
        var asked = false;
        List<Event> Next()
        {
            List<Event> next = [.. Enumerable.Range(0, random.Next(1, 12)).Select(_ => draws.Dequeue())];
            arrived.AddRange(next);
            return next;
        }

        async Task StreamAsync()
        {
            var signals = await deployment.SendAsync(Next());
            if (random.Next(3) == 0)
                late.AddRange(signals);
            else
                asked |= await deployment.DeliverAsync(signals);
        }

        for (var round = 0; round < 6; round++)
        {
            await StreamAsync();
            deployment.AroundSteps = async (_, step) =>
            {
                if (random.Next(4) == 0)
                    await StreamAsync();
                var result = await step();
                asked |= result is ViewResult { NeedsHistory: true };
                return result;
            };
            await (
                round % 3 == 2
                    ? deployment.RunAsync(JobKind.Materialize)
                    : deployment.UploadAsync($"{round}.csv", Next())
            );
            deployment.AroundSteps = null;
            asked |= await deployment.DeliverAsync(Enumerable.Reverse(late));
            if (asked)
                await deployment.RunAsync(JobKind.Materialize);
            await deployment.AssertOnlineAsync(Oracle.Standing(arrived));
            asked = false;
        }
        await deployment.RunAsync(JobKind.Materialize);
        await deployment.AssertHoldsAsync(Oracle.Standing(arrived));
    }

    [Fact]
    public async Task A_signal_that_comes_between_a_jobs_online_writes_and_its_end_cannot_bring_back_a_corrected_event()
    {
        var deployment = await Deployment.StartAsync();
        var wrong = new Event("1", "a", 0, 1, 1, null);
        var right = new Event("1", "A", 0, 2, 2, null);
        var signals = await deployment.SendAsync([wrong]);
        deployment.AroundSteps = async (name, step) =>
        {
            if (name == SourceJob.Finish)
                await deployment.DeliverAsync(signals);
            return await step();
        };

        await deployment.UploadAsync("fix.csv", [right]);

        await deployment.AssertHoldsAsync([right]);
    }

    [Fact]
    public async Task Materialization_puts_online_what_a_lost_signal_did_not_and_joins_small_files()
    {
        var deployment = await Deployment.StartAsync();
        var events = Oracle.Standing(Sample.Events(100_000).Draw(40));

        foreach (var batch in events.Chunk(5))
        {
            await deployment.SendAsync(batch);
            await deployment.RunAsync(JobKind.Materialize);
        }

        await deployment.AssertHoldsAsync(events);
        Assert.InRange(
            (await deployment.Tables.History(Sample.Source).Table.Log.LatestAsync(default)).Files.Count,
            1,
            3
        );
        Assert.Single(
            (await deployment.Tables.Features(Sample.Project.View("hopping")).Log.LatestAsync(default)).Files
        );
    }
}
