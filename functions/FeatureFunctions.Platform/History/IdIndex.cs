using System.Buffers.Binary;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Events;
using FeatureFunctions.Formats.Delta;
using FeatureFunctions.Platform.Offline;
using Microsoft.Extensions.Caching.Memory;

namespace FeatureFunctions.Platform.History;

/// <summary>
/// Finds the files that may hold an event id, however far its time has moved. The log keeps bounds on each row group's
/// ids, which rule out most files unread wherever ids grow or hold a date. For the rest, a list beside each file has
/// six bytes of each row's id.
/// </summary>
internal static class IdIndex
{
    public const string Extension = ".v2.ids";
    private const int HashBytes = 6;

    // A list never changes, and the same ones are wanted by job after job where ids are random.
    private static readonly MemoryCache Lists = new(
        new MemoryCacheOptions { SizeLimit = 96 * 1024 * 1024, CompactionPercentage = 0.25 }
    );

    public static async Task<DataFile> WriteAsync(
        OfflineTable table,
        DataFile file,
        Column[] ids,
        CancellationToken cancellation
    )
    {
        file = file with { IdBounds = IdBounds.Of(ids, file.Groups.Select(group => group.Rows)) };
        // A small file is as cheap to read as its list would be.
        if (file.Rows <= table.Sizing.RowGroupRows / 8)
            return file;

        var path = Path.ChangeExtension(file.Path, Extension);
        var list = Pack(EventHashes.Short(ids));
        await table.Store.WriteAsync(table.Folder + path, list, cancellation);
        Remember(table, path, list);
        return file with { Index = path };
    }

    /// <summary>Each file with the <see cref="EventHashes.Short"/> of its rows' ids.</summary>
    public static IAsyncEnumerable<(DataFile File, ulong[] Hashes)> ReadAsync(
        SourceHistory history,
        IEnumerable<DataFile> files,
        CancellationToken cancellation
    ) =>
        files.SelectAhead(
            Pipelines.Width,
            async file => (file, await ReadAsync(history, file, cancellation)),
            cancellation
        );

    /// <param name="sought">Results of <see cref="IdBounds.Of"/>. Null stands for any id.</param>
    public static bool MayHold(DataFile file, IEnumerable<long[]?> sought) =>
        sought.Any(bounds => bounds is null || file.IdBounds?.Any(own => IdBounds.Overlap(own, bounds)) != false);

    private static async Task<ulong[]> ReadAsync(SourceHistory history, DataFile file, CancellationToken cancellation)
    {
        if (
            file.Index is { } path
            && await FetchAsync(history.Table, path, cancellation) is { } list
            && list.Length == file.Rows * HashBytes
        )
            return Unpack(list.Span);

        var source = history.Source;
        var parts = history.ScanAsync(
            [new FileRows(file)],
            EventColumns.Of(source, source.EventId),
            rows => EventHashes.Short(EventColumns.Ids(source, rows)),
            cancellation
        );
        return [.. (await parts.ToListAsync(cancellation)).SelectMany(hashes => hashes)];
    }

    private static async Task<ReadOnlyMemory<byte>?> FetchAsync(
        OfflineTable table,
        string path,
        CancellationToken cancellation
    )
    {
        if (Lists.TryGetValue((table.Store, path), out ReadOnlyMemory<byte> known))
            return known;
        var list = await table.Store.ReadAsync(table.Folder + path, cancellation);
        if (list is { } found)
            Remember(table, path, found);
        return list;
    }

    private static void Remember(OfflineTable table, string path, ReadOnlyMemory<byte> list) =>
        Lists.Set(
            (table.Store, path),
            list,
            new MemoryCacheEntryOptions { Size = list.Length, SlidingExpiration = TimeSpan.FromMinutes(20) }
        );

    private static byte[] Pack(ulong[] hashes)
    {
        var list = GC.AllocateUninitializedArray<byte>(hashes.Length * HashBytes);
        for (var row = 0; row < hashes.Length; row++)
        {
            var entry = list.AsSpan(row * HashBytes);
            BinaryPrimitives.WriteUInt32LittleEndian(entry, (uint)hashes[row]);
            BinaryPrimitives.WriteUInt16LittleEndian(entry[4..], (ushort)(hashes[row] >> 32));
        }
        return list;
    }

    private static ulong[] Unpack(ReadOnlySpan<byte> list)
    {
        var hashes = GC.AllocateUninitializedArray<ulong>(list.Length / HashBytes);
        for (var row = 0; row < hashes.Length; row++)
        {
            var entry = list[(row * HashBytes)..];
            hashes[row] =
                BinaryPrimitives.ReadUInt32LittleEndian(entry)
                | ((ulong)BinaryPrimitives.ReadUInt16LittleEndian(entry[4..]) << 32);
        }
        return hashes;
    }
}
