using Azure;
using FeatureFunctions.Formats.Storage;
using FeatureFunctions.Platform.Jobs.Ledger;
using FeatureFunctions.Platform.Storage;

namespace FeatureFunctions.Platform.Tests.Faults;

public enum Fault
{
    Error,
    Timeout,

    /// <summary>The call is carried out, and then its caller is told that it failed.</summary>
    LostReply,

    /// <summary>
    /// The call is carried out, and the client makes it again by itself, as the SDKs do when a reply is lost.
    /// </summary>
    Repeated,
}

/// <summary>Counts the calls to all of a deployment's stores, and fails one of them.</summary>
internal sealed class Saboteur(Fault fault)
{
    private int calls;
    private int target = -1;

    public bool HasStruck { get; private set; }

    public void Arm(int call)
    {
        calls = 0;
        target = call;
        HasStruck = false;
    }

    /// <summary>Lets the test look at the stores without using up calls.</summary>
    public bool Paused { get; set; }

    public async Task<T> CallAsync<T>(Func<Task<T>> call)
    {
        if (Paused || target < 0 || Interlocked.Increment(ref calls) != target + 1)
            return await call();
        HasStruck = true;
        if (fault is Fault.LostReply or Fault.Repeated)
            await call();
        return fault switch
        {
            Fault.Repeated => await call(),
            Fault.Timeout => throw new TaskCanceledException("The call timed out.", new TimeoutException()),
            _ => throw new RequestFailedException(fault == Fault.Error ? 500 : 0, "The call failed."),
        };
    }

    public Task CallAsync(Func<Task> call) =>
        CallAsync(async () =>
        {
            await call();
            return true;
        });
}

internal sealed class FaultyFiles(IFileStore inner, Saboteur saboteur) : IFileStore
{
    public Task<ReadOnlyMemory<byte>?> ReadAsync(string path, CancellationToken cancellation) =>
        saboteur.CallAsync(() => inner.ReadAsync(path, cancellation));

    public Task WriteAsync(string path, ReadOnlyMemory<byte> content, CancellationToken cancellation) =>
        saboteur.CallAsync(() => inner.WriteAsync(path, content, cancellation));

    public Task<bool> TryCreateAsync(string path, ReadOnlyMemory<byte> content, CancellationToken cancellation) =>
        saboteur.CallAsync(() => inner.TryCreateAsync(path, content, cancellation));

    public Task DeleteAsync(string path, CancellationToken cancellation) =>
        saboteur.CallAsync(() => inner.DeleteAsync(path, cancellation));

    public IAsyncEnumerable<StoredFile> ListAsync(string prefix, CancellationToken cancellation) =>
        AsyncEnumerable
            .Repeat(prefix, 1)
            .SelectMany<string, StoredFile>(
                async (_, token) =>
                    await saboteur.CallAsync(() => inner.ListAsync(prefix, token).ToListAsync(token).AsTask())
            );
}

internal sealed class FaultyOnlineStore(IOnlineStore inner, Saboteur saboteur) : IOnlineStore
{
    public int KeysAtOnce => inner.KeysAtOnce;

    public Task WaitForTurnAsync(CancellationToken cancellation) => inner.WaitForTurnAsync(cancellation);

    public Task<OnlineItem[]> ReadAsync(IReadOnlyList<OnlineAddress> addresses, CancellationToken cancellation) =>
        saboteur.CallAsync(() => inner.ReadAsync(addresses, cancellation));

    public Task<bool[]> TryWriteAsync(IReadOnlyList<OnlineWrite> writes, CancellationToken cancellation) =>
        saboteur.CallAsync(() => inner.TryWriteAsync(writes, cancellation));

    public Task DeleteAsync(IReadOnlyList<OnlineAddress> addresses, CancellationToken cancellation) =>
        saboteur.CallAsync(() => inner.DeleteAsync(addresses, cancellation));
}

/// <summary>A ledger in memory. Its real counterpart's lost replies have tests of their own.</summary>
internal sealed class FaultyLedger(Saboteur saboteur) : IJobLedger
{
    private readonly Dictionary<string, Job> jobs = [];

    public Task<Job> ClaimAsync(Job job, CancellationToken cancellation) =>
        Call(() => jobs.TryAdd(job.Id, job) ? job : jobs[job.Id]);

    public Task<Job> FindAsync(string id, CancellationToken cancellation) => Call(() => jobs.GetValueOrDefault(id));

    public Task<Job> UpdateAsync(string id, Func<Job, Job> change, CancellationToken cancellation) =>
        Call(() =>
        {
            if (!jobs[id].HasEnded)
                jobs[id] = change(jobs[id]);
            return jobs[id];
        });

    public Task RedactAsync(Func<string, string> redact, CancellationToken cancellation) =>
        throw new NotSupportedException();

    public Task TrimAsync(DateTimeOffset endedBy, Func<Job, Task<bool>> isNeeded, CancellationToken cancellation) =>
        throw new NotSupportedException();

    public Task<IReadOnlyList<Job>> ListAsync(int most, CancellationToken cancellation) =>
        Call<IReadOnlyList<Job>>(() => [.. jobs.Values]);

    public Task<IReadOnlyList<(Job Job, DateTimeOffset Changed)>> ListOpenChangesAsync(
        CancellationToken cancellation
    ) => throw new NotSupportedException();

    public Task<IReadOnlyList<Job>> ListOpenAsync(CancellationToken cancellation) =>
        Call<IReadOnlyList<Job>>(() => [.. jobs.Values.Where(job => !job.HasEnded)]);

    public Task<IReadOnlyList<Job>> ClaimAllAsync(IReadOnlyList<Job> claimed, CancellationToken cancellation) =>
        Call<IReadOnlyList<Job>>(() => [.. claimed.Select(job => jobs.TryAdd(job.Id, job) ? job : jobs[job.Id])]);

    public Task<IReadOnlyList<Job>> UpdateOpenAsync(
        Func<Job, bool> chosen,
        Func<Job, Job> change,
        CancellationToken cancellation
    ) =>
        Call<IReadOnlyList<Job>>(() =>
        {
            List<Job> changed = [.. jobs.Values.Where(job => !job.HasEnded && chosen(job)).Select(change)];
            foreach (var job in changed)
                jobs[job.Id] = job;
            return changed;
        });

    private Task<T> Call<T>(Func<T> call) => saboteur.CallAsync(() => Task.FromResult(call()));
}
