using System.Text.Json;
using System.Text.Json.Serialization;
using Azure;
using Azure.Data.Tables;
using FeatureFunctions.Core;
using FeatureFunctions.Platform.Storage;

namespace FeatureFunctions.Platform.Jobs.Ledger;

/// <summary>
/// Keeps each job under its id, under its arrival (newest first) and, until it ends, among the open jobs. The copies
/// share a partition and change in one transaction, so each listing reads only the rows that it returns.
/// </summary>
internal sealed class TableJobLedger(TableClient table) : IJobLedger
{
    private const int Format = 2;
    private const string Partition = "jobs";
    private const string ById = "id_";
    private const string ByArrival = "arrival_";
    private const string Open = "open_";
    private const int LongestId = 200;
    private const int LargestPage = 1000;

    // A transaction holds 100 rows, and a job has three.
    private const int JobsAtOnce = 33;

    // A property holds 32K characters, and JSON may spell one character with six.
    private const int LongestError = 4000;

    private static readonly JsonSerializerOptions Json = new(JsonSerializerDefaults.Web)
    {
        Converters = { new JsonStringEnumConverter() },
        IgnoreReadOnlyProperties = true,
    };

    public async Task<Job> ClaimAsync(Job job, CancellationToken cancellation)
    {
        if (!IsId(job.Id))
            throw new ArgumentException(
                $"A job id is up to {LongestId} ASCII letters, digits and dashes, which '{job.Id}' is not.",
                nameof(job)
            );

        job = Fitted(job);
        try
        {
            await table.SubmitTransactionAsync(Addition(job), cancellation);
            return job;
        }
        catch (RequestFailedException failure) when (failure.Status == 409)
        {
            return Read(await RequiredRowAsync(job.Id, cancellation));
        }
    }

    public async Task<IReadOnlyList<Job>> ClaimAllAsync(IReadOnlyList<Job> jobs, CancellationToken cancellation)
    {
        var standing = new List<Job>();
        foreach (var some in jobs.Select(Fitted).Chunk(JobsAtOnce))
        {
            if (await TrySubmitAsync(some.SelectMany(Addition), cancellation))
                standing.AddRange(some);
            else
                standing.AddRange(await Task.WhenAll(some.Select(FindOrClaimAsync)));
        }
        return standing;

        async Task<Job> FindOrClaimAsync(Job job) =>
            await FindAsync(job.Id, cancellation) ?? await ClaimAsync(job, cancellation);
    }

    // Every change of an open job writes its open copy, so that copy's ETag guards the others too.
    public async Task<IReadOnlyList<Job>> UpdateOpenAsync(
        Func<Job, bool> chosen,
        Func<Job, Job> change,
        CancellationToken cancellation
    )
    {
        var changed = new Dictionary<string, Job>();
        var isDone = false;
        while (!isDone)
        {
            var open = await Rows(Open, LargestPage, cancellation).ToListAsync(cancellation);
            var changes =
                from row in open
                let before = Read(row)
                where chosen(before) && !changed.ContainsKey(before.Id)
                select (row.ETag, After: Fitted(change(before)) with { Id = before.Id, Arrival = before.Arrival });

            isDone = true;
            foreach (var some in changes.Chunk(JobsAtOnce))
            {
                if (!await TrySubmitAsync(some.SelectMany(one => Replacement(one.After, one.ETag)), cancellation))
                {
                    isDone = false;
                    continue;
                }
                foreach (var (_, after) in some)
                    changed[after.Id] = after;
            }
        }
        return [.. changed.Values];
    }

    public async Task<Job?> FindAsync(string id, CancellationToken cancellation) =>
        await FindRowAsync(id, cancellation) is { } row ? Read(row) : null;

    public async Task<Job> UpdateAsync(string id, Func<Job, Job> change, CancellationToken cancellation)
    {
        while (true)
        {
            var row = await RequiredRowAsync(id, cancellation);
            var before = Read(row);
            var after = before.HasEnded ? before : Fitted(change(before)) with { Id = id };
            if (after == before)
                return before;

            List<TableTransactionAction> actions = [.. Update(after, row.ETag)];
            if (after.HasEnded)
                actions.Add(Removal(Open + id));
            if (after.Arrival != before.Arrival)
                actions.Add(Removal(ArrivalKey(before)));
            try
            {
                await table.SubmitTransactionAsync(actions, cancellation);
                return after;
            }
            catch (RequestFailedException failure) when (failure.Status == 412)
            {
                // Another change came first: make ours again on top of it.
            }
        }
    }

    public async Task RedactAsync(Func<string, string> redact, CancellationToken cancellation)
    {
        var isDone = false;
        while (!isDone)
        {
            isDone = true;
            await foreach (var row in Rows(ById, LargestPage, cancellation))
            {
                var before = Read(row);
                if (!before.HasEnded)
                    continue;
                var after = before with { Error = Redacted(before.Error), Warning = Redacted(before.Warning) };
                if (after != before && !await TrySubmitAsync(Update(after, row.ETag), cancellation))
                    isDone = false;
            }
        }

        string? Redacted(string? cause) => cause is null ? null : Fitted(redact(cause));
    }

    public async Task TrimAsync(DateTimeOffset endedBy, Func<Job, Task<bool>> isNeeded, CancellationToken cancellation)
    {
        var filter = TableClient.CreateQueryFilter(
            $"PartitionKey eq {Partition} and RowKey gt {ArrivalKey(endedBy)} and RowKey lt {ByArrival + "~"}"
        );
        var old = table
            .QueryAsync<TableEntity>(filter, cancellationToken: cancellation)
            .Select(Read)
            .Where(async (job, _) => job.HasEnded && (job.Finished ?? job.Arrival) <= endedBy && !await isNeeded(job));

        // A transaction holds 100 rows, and a job that has ended has two.
        await foreach (var some in old.Chunk(50))
        {
            var keys = some.SelectMany(job => new[] { ById + job.Id, ArrivalKey(job) });
            await table.SubmitTransactionAsync([.. keys.Select(Removal)], cancellation);
        }
    }

    public async Task<IReadOnlyList<Job>> ListAsync(int most, CancellationToken cancellation) =>
        await Range(ByArrival, Math.Clamp(most, 1, LargestPage), cancellation).Take(most).ToListAsync(cancellation);

    public async Task<IReadOnlyList<Job>> ListOpenAsync(CancellationToken cancellation) =>
        await Range(Open, LargestPage, cancellation).OrderBy(job => job.Arrival).ToListAsync(cancellation);

    public async Task<IReadOnlyList<(Job Job, DateTimeOffset Changed)>> ListOpenChangesAsync(
        CancellationToken cancellation
    ) =>
        await Rows(Open, LargestPage, cancellation)
            .Select(row => (Read(row), row.Timestamp!.Value))
            .ToListAsync(cancellation);

    private IAsyncEnumerable<Job> Range(string prefix, int pageSize, CancellationToken cancellation) =>
        Rows(prefix, pageSize, cancellation).Select(Read);

    private AsyncPageable<TableEntity> Rows(string prefix, int pageSize, CancellationToken cancellation)
    {
        var filter = TableClient.CreateQueryFilter(
            $"PartitionKey eq {Partition} and RowKey gt {prefix} and RowKey lt {prefix + "~"}"
        );
        return table.QueryAsync<TableEntity>(filter, pageSize, cancellationToken: cancellation);
    }

    /// <summary>False, with nothing changed, if another change of one of the rows came first.</summary>
    private async Task<bool> TrySubmitAsync(IEnumerable<TableTransactionAction> actions, CancellationToken cancellation)
    {
        try
        {
            await table.SubmitTransactionAsync([.. actions], cancellation);
            return true;
        }
        catch (RequestFailedException failure) when (failure.Status is 404 or 409 or 412)
        {
            return false;
        }
    }

    private async Task<TableEntity> RequiredRowAsync(string id, CancellationToken cancellation) =>
        await FindRowAsync(id, cancellation) ?? throw new NotFoundException($"There is no job '{id}'.");

    private async Task<TableEntity?> FindRowAsync(string id, CancellationToken cancellation)
    {
        if (!IsId(id))
            return null;
        var found = await table.GetEntityIfExistsAsync<TableEntity>(
            Partition,
            ById + id,
            cancellationToken: cancellation
        );
        return found.HasValue ? found.Value : null;
    }

    private static IEnumerable<TableTransactionAction> Addition(Job job) =>
        [new(TableTransactionActionType.Add, Row(ById + job.Id, job)), .. Copies(job)];

    private static IEnumerable<TableTransactionAction> Update(Job job, ETag byIdCopy) =>
        [new(TableTransactionActionType.UpdateReplace, Row(ById + job.Id, job), byIdCopy), .. Copies(job)];

    private static IEnumerable<TableTransactionAction> Replacement(Job job, ETag openCopy) =>
        [
            new(
                job.HasEnded ? TableTransactionActionType.Delete : TableTransactionActionType.UpdateReplace,
                Row(Open + job.Id, job),
                openCopy
            ),
            new(TableTransactionActionType.UpsertReplace, Row(ById + job.Id, job)),
            new(TableTransactionActionType.UpsertReplace, Row(ArrivalKey(job), job)),
        ];

    private static IEnumerable<TableTransactionAction> Copies(Job job)
    {
        yield return new(TableTransactionActionType.UpsertReplace, Row(ArrivalKey(job), job));
        if (!job.HasEnded)
            yield return new(TableTransactionActionType.UpsertReplace, Row(Open + job.Id, job));
    }

    private static TableTransactionAction Removal(string key) =>
        new(TableTransactionActionType.Delete, new TableEntity(Partition, key), ETag.All);

    private static string ArrivalKey(Job job) => ArrivalKey(job.Arrival) + job.Id;

    private static string ArrivalKey(DateTimeOffset arrival) =>
        $"{ByArrival}{DateTimeOffset.MaxValue.UtcTicks - arrival.UtcTicks:D19}_";

    private static bool IsId(string id) =>
        id.Length is > 0 and <= LongestId && id.All(letter => char.IsAsciiLetterOrDigit(letter) || letter == '-');

    private static Job Fitted(Job job) =>
        job with
        {
            Error = Fitted(job.Error),
            Warning = Fitted(job.Warning),
            Notice = Fitted(job.Notice),
        };

    private static string? Fitted(string? cause) =>
        cause?.Length > LongestError ? cause[..(LongestError - 3)] + "..." : cause;

    private static TableEntity Row(string key, Job job) =>
        new(Partition, key) { ["Format"] = Format, ["Job"] = JsonSerializer.Serialize(job, Json) };

    private static Job Read(TableEntity row)
    {
        StoredFormat.RequireAtMost(Format, row.GetInt32("Format"), "An entry of the job ledger");
        return JsonSerializer.Deserialize<Job>(row.GetString("Job"), Json)!;
    }
}
