using System.Security.Cryptography;
using System.Text;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Events;
using FeatureFunctions.Formats.Delta;
using FeatureFunctions.Formats.Storage;
using FeatureFunctions.Platform.Offline;

namespace FeatureFunctions.Platform.History;

/// <summary>
/// Keeps a blob from being taken in twice, or after it was withdrawn. The ledger cannot promise that: a job may start
/// again from its beginning or wait behind a withdrawal, and a ledger that is lost lets the sweep find every blob anew.
/// </summary>
internal sealed class UploadRecords(SourceHistory history)
{
    // For more records than this, a listing first says which are there.
    private const int MostReadBlindly = 8;

    private IFileStore Store => history.Table.Store;

    /// <summary>The arrival that this version of a blob was first given.</summary>
    public async Task<long> ArrivalAsync(string origin, string etag, long proposed, CancellationToken cancellation)
    {
        var path = PathOf("arrived", $"{origin}\n{etag}");
        if (await Store.TryCreateAsync(path, StoredJson.ToBytes(new Moment(proposed)), cancellation))
            return proposed;
        return (await Store.ReadJsonAsync<Moment>(path, cancellation))?.At ?? proposed;
    }

    /// <summary>Whether history already has rows of this very upload.</summary>
    public async Task<bool> IsTakenAsync(
        DeltaSnapshot snapshot,
        string origin,
        long arrival,
        CancellationToken cancellation
    )
    {
        var files = snapshot.AllFiles.Where(file =>
            file.Uploads.Contains(origin) && (file.LatestArrival is null || file.LatestArrival >= arrival)
        );
        var fields = EventColumns.Of(history.Source, [EventColumns.Origin, EventColumns.Arrival]);
        return await history
            .ScanAsync(files.Parts(), fields, (_, rows) => Holds(rows), cancellation)
            .ContainsAsync(true, cancellationToken: cancellation);

        bool Holds(Batch rows)
        {
            var arrivals = rows[EventColumns.Arrival].Bits;
            var origins = rows[EventColumns.Origin];
            return Enumerable
                .Range(0, rows.RowCount)
                .Any(row => arrivals[row] == arrival && origins[row].Text == origin);
        }
    }

    public async Task NoteWithdrawalAsync(string origin, long at, CancellationToken cancellation)
    {
        var path = PathOf("withdrawn", origin);
        var earlier = await Store.ReadJsonAsync<Moment>(path, cancellation);
        if (earlier is null || earlier.At < at)
            await Store.WriteJsonAsync(path, new Moment(at), cancellation);
    }

    /// <summary>For each origin, when it or a folder above it was last withdrawn. Null if never.</summary>
    public async Task<Dictionary<string, long?>> WithdrawalsAsync(
        IEnumerable<string> origins,
        CancellationToken cancellation
    )
    {
        var covering = origins.Distinct().ToDictionary(origin => origin, RecordsCovering);
        var wanted = covering.Values.SelectMany(paths => paths).ToHashSet();
        if (wanted.Count > MostReadBlindly)
        {
            var stored = await Store.ListAsync(FolderOf("withdrawn"), cancellation).ToListAsync(cancellation);
            wanted.IntersectWith(stored.Select(file => file.Path));
        }

        var moments = await wanted
            .SelectAhead(
                MostReadBlindly,
                async path => KeyValuePair.Create(path, await Store.ReadJsonAsync<Moment>(path, cancellation)),
                cancellation
            )
            .ToDictionaryAsync(cancellationToken: cancellation);
        return covering.ToDictionary(
            pair => pair.Key,
            pair => pair.Value.Max(path => moments.GetValueOrDefault(path)?.At)
        );
    }

    private List<string> RecordsCovering(string origin)
    {
        // The first two parts are the container and the source.
        var parts = origin.Split('/');
        return
        [
            .. Enumerable
                .Range(3, parts.Length - 2)
                .Select(length => PathOf("withdrawn", string.Join('/', parts[..length]))),
        ];
    }

    private string FolderOf(string kind) => $"{history.Table.Folder}_uploads/{kind}/";

    private string PathOf(string kind, string name) =>
        $"{FolderOf(kind)}{Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(name)))}.json";

    private sealed record Moment(long At);
}
