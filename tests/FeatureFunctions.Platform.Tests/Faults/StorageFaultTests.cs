using Azure.Core;
using Azure.Core.Pipeline;
using FeatureFunctions.Platform.Jobs;
using FeatureFunctions.Platform.Jobs.Ledger;
using FeatureFunctions.Platform.Storage;
using FeatureFunctions.Platform.Tests.Fixtures;

namespace FeatureFunctions.Platform.Tests.Faults;

/// <summary>
/// Fails each storage call of a job in turn. A step that throws is run again, as its orchestration would.
/// </summary>
public class StorageFaultTests
{
    // One view with a window and one without keep the hundreds of runs short.
    private static readonly string Yaml = Sample
        .Yaml[..Sample.Yaml.IndexOf("  tumbling:", StringComparison.Ordinal)]
        .Replace("  fresh:\n    { entity: thing, source: events, where: keep, ttl: 5m, features: *row }\n", "");

    private static readonly List<Event> Stored = [.. Sample.Events(12).Draw(12, 1)];
    private static readonly List<Event> Streamed = [.. Sample.Events(16).Draw(6, 2)];
    private static readonly List<Event> Uploaded = [.. Sample.Events(16).Draw(8, 3)];

    public static TheoryData<bool, Fault> Cases =>
        [.. from upload in new[] { true, false } from fault in Enum.GetValues<Fault>() select (upload, fault)];

    [Theory, MemberData(nameof(Cases))]
    public async Task Readers_never_see_a_part_of_a_job_and_its_retry_ends_in_the_same_tables(bool upload, Fault fault)
    {
        var saboteur = new Saboteur(fault);
        var real = await TestStorage.NewStoresAsync(adjust: options =>
            options.AddPolicy(new Policy(saboteur), HttpPipelinePosition.PerCall)
        );
        var before = Oracle.Standing(Stored);
        var after = Oracle.Standing([.. Stored, .. Streamed, .. upload ? Uploaded : []]);
        var call = 0;
        for (; call == 0 || saboteur.HasStruck; call++)
        {
            saboteur.Arm(-1);
            var deployment = await Deployment.StartAsync(
                real with
                {
                    Offline = new FaultyFiles(new MemoryFiles(), saboteur),
                    Work = new FaultyFiles(new MemoryFiles(), saboteur),
                    Online = new FaultyOnlineStore(new MemoryOnlineStore(), saboteur),
                },
                yaml: Yaml,
                ledger: new FaultyLedger(saboteur)
            );
            await deployment.SendAsync(Stored);
            await deployment.RunAsync(JobKind.Materialize);
            await deployment.DeliverAsync(await deployment.SendAsync(Streamed));
            var job = upload
                ? await deployment.ClaimAsync("events/f.csv", Sample.ToCsv(Uploaded))
                : await deployment.Get<JobClaims>().ForSourceAsync(JobKind.Materialize, "events", default);
            deployment.AroundSteps = async (_, step) =>
            {
                try
                {
                    saboteur.Paused = false;
                    return await step();
                }
                catch (Exception failure) when (saboteur.HasStruck && StorageFault.MayPass(failure))
                {
                    await AssertEachTableIsOneOfAsync(deployment, before, after);
                    return await step();
                }
                finally
                {
                    saboteur.Paused = true;
                }
            };

            saboteur.Arm(call);
            job = Deployment.Succeeded(await deployment.RunAsync(job));

            Assert.Equal((1, Streamed.Count), (job.HistoryVersion, job.Streamed));
            await deployment.AssertHoldsAsync(after);
            Assert.Empty(await deployment.Stores.Work.ListAsync("inbox/", default).ToListAsync());
        }
        Assert.InRange(call, 40, 400);
    }

    private static async Task AssertEachTableIsOneOfAsync(Deployment deployment, params List<Event>[] states)
    {
        foreach (var view in deployment.Project.Views.Select(view => view.Name))
        {
            var rows = await deployment.ExportAsync(view);
            Assert.Contains(states.Select(state => Oracle.Table(view, state)), table =>
                table.Count == rows.Count
                && Record.Exception(() =>
                    table.Zip(rows).ToList().ForEach(pair => Oracle.AssertSame(pair.First, pair.Second, view))
                )
                    is null
            );
        }
    }

    /// <summary>
    /// Brings the calls that still go to the emulator, for the upload and the registry, into the same count.
    /// </summary>
    private sealed class Policy(Saboteur saboteur) : HttpPipelinePolicy
    {
        public override void Process(HttpMessage message, ReadOnlyMemory<HttpPipelinePolicy> pipeline) =>
            ProcessAsync(message, pipeline).AsTask().GetAwaiter().GetResult();

        public override async ValueTask ProcessAsync(
            HttpMessage message,
            ReadOnlyMemory<HttpPipelinePolicy> pipeline
        ) => await saboteur.CallAsync(() => ProcessNextAsync(message, pipeline).AsTask());
    }
}
