using System.Globalization;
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

    public IReadOnlyList<Field> Fields =>
        [
            .. EventColumns.Of(source, [.. source.Columns.Select(column => column.Name), .. EventColumns.ArrivalOrder]),
            new(EventColumns.GivenTime, DataType.Timestamp),
        ];

    public static string NewName(long stamp) =>
        $"{stamp.ToString($"D{StampDigits}", CultureInfo.InvariantCulture)}-{Guid.NewGuid().ToString("N")[..8]}{Extension}";

    public static long StampOf(string name) => long.Parse(name.AsSpan(0, StampDigits), CultureInfo.InvariantCulture);

    public async Task AddAsync(string name, Batch events, CancellationToken cancellation) =>
        await work.WriteAsync(
            Folder + name,
            await StoredParquet.WriteAsync(Fields, [events], cancellation),
            cancellation
        );

    /// <summary>The batches' names, oldest first.</summary>
    public IAsyncEnumerable<string> ListAsync(CancellationToken cancellation) =>
        work.ListAsync(Folder, cancellation).Select(file => file.Path[Folder.Length..]);

    /// <summary>A batch's rows, not yet derived. Null once it has been moved into history.</summary>
    public async Task<Batch?> ReadAsync(string name, CancellationToken cancellation) =>
        !name.EndsWith(Extension, StringComparison.Ordinal)
            ? throw new InvalidDataException($"{Folder}{name} has a format that this release does not read.")
        : await work.ReadAsync(Folder + name, cancellation) is { } content
            ? await StoredParquet.ReadAsync(content, 0, Fields, cancellation)
        : null;

    public Task RemoveAsync(string name, CancellationToken cancellation) =>
        work.DeleteAsync(Folder + name, cancellation);

    /// <summary>
    /// The stamps of the batches that history has not taken. A batch leaves the log's list only after it has left the
    /// inbox.
    /// </summary>
    public async Task<HashSet<long>> WaitingAsync(HistoryNote? history, CancellationToken cancellation) =>
        [.. (await ListAsync(cancellation).ToListAsync(cancellation)).Except(history?.Drained ?? []).Select(StampOf)];
}
