using System.Globalization;
using System.Runtime.CompilerServices;
using FeatureFunctions.Core;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Events;
using FeatureFunctions.Formats.Parquet;
using FeatureFunctions.Formats.Storage;

namespace FeatureFunctions.Platform.History;

/// <summary>
/// Streamed batches that are safe but not yet in history: one Parquet file each, named for when it was written. They
/// hold a source's own columns only, so they are derived by whatever definition is in force when they are read.
/// </summary>
internal sealed class Inbox(IFileStore work, SourceDefinition source)
{
    public const int MostEvents = 100_000;

    private const string Extension = ".v1.parquet";
    private const int StampDigits = 17;

    public string Folder => $"inbox/{source.Name}/";

    private string StartPath => $"inbox-starts/{source.Name}.json";

    public IReadOnlyList<Field> Fields =>
        [
            .. EventColumns.Of(source, [.. source.Columns.Select(column => column.Name), .. EventColumns.ArrivalOrder]),
            new(EventColumns.GivenTime, DataType.Timestamp),
        ];

    public static string NewName(long stamp) => $"{Digits(stamp)}-{Guid.NewGuid().ToString("N")[..8]}{Extension}";

    public static long StampOf(string name) => long.Parse(name.AsSpan(0, StampDigits), CultureInfo.InvariantCulture);

    public async Task AddAsync(string name, Batch events, CancellationToken cancellation) =>
        await work.WriteAsync(
            Folder + name,
            await StoredParquet.WriteAsync(Fields, [events], cancellation),
            cancellation
        );

    /// <summary>The batches' names, oldest first.</summary>
    public IAsyncEnumerable<string> ListAsync(CancellationToken cancellation) =>
        FilesAsync(cancellation).Select(file => file.Path[Folder.Length..]);

    public async IAsyncEnumerable<StoredFile> FilesAsync([EnumeratorCancellation] CancellationToken cancellation)
    {
        var start = await work.ReadJsonAsync<InboxStart>(StartPath, cancellation);
        await foreach (var file in FilesFromAsync(start?.Stamp ?? 0, cancellation))
            yield return file;
    }

    /// <summary>Moves the start of listings up to the oldest batch, if that is due.</summary>
    public async Task MoveStartAsync(long now, CancellationToken cancellation)
    {
        var start = await work.ReadJsonAsync<InboxStart>(StartPath, cancellation);
        if (start is null || start.NeedsProof(now))
            start = new(Stamp: 0, Moved: now, Proven: now);
        else if (!start.IsDueToMove(now))
            return;

        var oldest = await FilesFromAsync(start.Stamp, cancellation).FirstOrDefaultAsync(cancellation);
        var stamp = oldest is null ? now : StampOf(oldest.Path[Folder.Length..]);
        await work.WriteJsonAsync(StartPath, start.MovedTo(stamp, now), cancellation);
    }

    /// <summary>A batch's rows, not yet derived. Null once it has been moved into history.</summary>
    public async Task<Batch?> ReadAsync(string name, CancellationToken cancellation) =>
        await work.ReadAsync(Folder + name, cancellation) is { } content ? Decode(name, content) : null;

    /// <summary>A batch's events, derived. Those that the definitions no longer allow are left out.</summary>
    public async Task<Batch?> ReadEventsAsync(string name, CancellationToken cancellation)
    {
        if (await ReadAsync(name, cancellation) is not { } rows)
            return null;
        var (events, faults) = EventDerivation.Derive(source, rows, isNew: false);
        return events.Keep(RowOrder.Where(events.RowCount, row => !faults.ContainsKey(row)));
    }

    /// <summary>Keeps a copy of a batch that cannot be read, and says where.</summary>
    public async Task<string> SetAsideAsync(string name, CancellationToken cancellation)
    {
        var path = $"damaged/{Folder}{name}";
        if (await work.ReadAsync(Folder + name, cancellation) is { } content)
            await work.WriteAsync(path, content, cancellation);
        return path;
    }

    public Task RemoveAsync(string name, CancellationToken cancellation) =>
        work.DeleteAsync(Folder + name, cancellation);

    /// <summary>
    /// The stamps of the batches that history has not taken. A batch leaves the log's list only after it has left the
    /// inbox.
    /// </summary>
    public async Task<HashSet<long>> WaitingAsync(HistoryNote? history, CancellationToken cancellation)
    {
        var batches = await ListAsync(cancellation).ToListAsync(cancellation);
        return [.. batches.Except(history?.Drained ?? []).Select(StampOf)];
    }

    private static string Digits(long stamp) => stamp.ToString($"D{StampDigits}", CultureInfo.InvariantCulture);

    private IAsyncEnumerable<StoredFile> FilesFromAsync(long stamp, CancellationToken cancellation) =>
        work.ListFromAsync(Folder, Folder + Digits(stamp), cancellation);

    private Batch Decode(string name, ReadOnlyMemory<byte> content)
    {
        if (!name.EndsWith(Extension, StringComparison.Ordinal))
            throw new RefusedException($"{Folder}{name} has a format that this release does not read.");
        try
        {
            return StoredParquet.Open(content).ReadAll(Fields);
        }
        catch (Exception damage) when (damage is not OutOfMemoryException)
        {
            throw new InvalidDataException(
                $"The streamed batch {Folder}{name} cannot be read: {damage.Message}",
                damage
            );
        }
    }
}
