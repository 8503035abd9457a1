using System.Collections.Concurrent;
using System.Text.Json;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Platform.History;
using FeatureFunctions.Platform.Intake;
using FeatureFunctions.Platform.Jobs;
using FeatureFunctions.Platform.Jobs.Ledger;
using FeatureFunctions.Platform.Jobs.Upkeep;
using FeatureFunctions.Platform.Monitoring.Verify;
using FeatureFunctions.Platform.Offline;
using FeatureFunctions.Platform.Online;
using FeatureFunctions.Platform.Storage;
using FeatureFunctions.Platform.Tests.Fixtures;

namespace FeatureFunctions.Platform.Tests.Model;

/// <summary>
/// Does to a real deployment what its routes, sweep and commands would. It knows nothing of the model.
/// </summary>
internal sealed class Driver(ModelProject project, Sizing sizing, StillClock clock, Deployment first)
{
    public Deployment Deployment { get; private set; } = first;

    private SourceDefinition Source => Deployment.Project.Source(ModelProject.Source);

    public static async Task<Driver> StartAsync(ModelProject project, Sizing sizing, StillClock clock, Stores stores) =>
        new(project, sizing, clock, await Deployment.StartAsync(stores, sizing, project.Yaml, clock));

    /// <summary>The tables move to a new store, because files are cached for the process by their store.</summary>
    public async Task RestartAsync()
    {
        var stores = Deployment.Stores;
        var offline = new MemoryFiles();
        await foreach (var file in stores.Offline.ListAsync("", default))
            await offline.WriteAsync(file.Path, (await stores.Offline.ReadAsync(file.Path, default)).Value, default);
        Deployment = await Deployment.StartAsync(stores with { Offline = offline }, sizing, project.Yaml, clock);
    }

    /// <summary>Claims the job itself, since a blob's own time comes from the emulator's clock.</summary>
    public async Task<Job> ClaimAsync(Upload upload)
    {
        var path = $"{ModelProject.Source}/{upload.Name}";
        var content = new BinaryData(project.ToCsv(upload.Rows));
        await Deployment.Stores.Uploads.GetBlobClient(path).UploadAsync(content, overwrite: true);
        var blob = await Deployment.Stores.Uploads.FindAsync(path, default);
        var job = new Job(blob.JobId("upload"), JobKind.Upload, ModelProject.Source, Tick())
        {
            Path = path,
            ETag = blob.ETag,
        };
        return await Deployment.Ledger.ClaimAsync(job, default);
    }

    public Task<Job> ClaimWithdrawalAsync(string path)
    {
        Tick();
        return Deployment.Get<JobClaims>().ForWithdrawalAsync(ModelProject.Source, path, default);
    }

    public Task<Job> ClaimAsync(JobKind kind)
    {
        Tick();
        return Deployment.Get<JobClaims>().ForSourceAsync(kind, ModelProject.Source, default);
    }

    /// <summary>Returns the batch's name in the inbox, and its signals, which are not yet delivered.</summary>
    public async Task<(string Batch, List<(Shard Shard, string Batch)> Signals)> SendAsync(IEnumerable<Row> rows)
    {
        Tick();
        var intake = Deployment.Get<EventIntake>();
        var parsed = ParsedEvents.Parse(Source, project.ToJson(rows), new("http", intake.Stamp()), clock.Now());
        Assert.Empty(parsed.Bad);

        var signals = new ConcurrentBag<(Shard Shard, string Batch)>();
        await intake.AcceptAsync(Deployment.Project, Source, [parsed], SignalAsync, default);
        return ((await InboxAsync()).Last(), [.. signals.OrderBy(signal => signal.Shard.Number)]);

        Task SignalAsync(Shard shard, string batch, CancellationToken cancellation)
        {
            signals.Add((shard, batch));
            return Task.CompletedTask;
        }
    }

    /// <summary>Gives each shard all its batches at once. Returns whether one asked for a materialization.</summary>
    public async Task<bool> DeliverTogetherAsync(IEnumerable<(Shard Shard, string Batch)> signals)
    {
        var needsHistory = false;
        foreach (var ofShard in signals.GroupBy(signal => signal.Shard, signal => signal.Batch))
        {
            List<string> batches = [.. ofShard.Distinct()];
            var result = await Deployment.Get<StreamWindows>().ApplyAsync(ofShard.Key, batches, default);
            Assert.Equal(batches.Count, result.Done);
            needsHistory |= result.NeedsHistory;
        }
        return needsHistory;
    }

    /// <summary>The batches' names, oldest first.</summary>
    public async Task<List<string>> InboxAsync() =>
        await new Inbox(Deployment.Stores.Work, Source).ListAsync(default).ToListAsync();

    public Task<bool> IsMaterializationDueAsync() =>
        Deployment.Get<MaterializationDue>().IsDueAsync(Deployment.Project, Source, default);

    /// <summary>Keeps no earlier version of any table.</summary>
    public async Task VacuumAsync()
    {
        var vacuum = new Vacuum(Deployment.Stores, Deployment.Ledger, Deployment.Tables);
        foreach (var file in await vacuum.FindUnusedAsync(Deployment.Project, Tick(), default))
            await Deployment.Stores.Offline.DeleteAsync(file.Path, default);
    }

    /// <summary>The product's own check, which must find nothing where the model finds nothing.</summary>
    public async Task VerifyAsync()
    {
        var verifier = new Verifier(Deployment.Stores, Deployment.Ledger, Deployment.Tables, clock);
        var verification = await verifier.RunAsync(Deployment.Project, new(0, null, 0), default);
        Assert.True(verification.Report.Passed, JsonSerializer.Serialize(verification.Report));
    }

    private DateTimeOffset Tick()
    {
        clock.Advance(TimeSpan.FromSeconds(1));
        return clock.GetUtcNow();
    }
}
