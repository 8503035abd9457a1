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
        var files = snapshot.AllFiles.Where(file => file.Uploads.Contains(origin) && !(file.LatestArrival < arrival));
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

    public Task NoteWithdrawalAsync(string origin, long at, CancellationToken cancellation) =>
        Store.WriteJsonAsync(PathOf("withdrawn", origin), new Moment(at), cancellation);

    /// <summary>Whether the upload, or a folder above it, was withdrawn after it arrived.</summary>
    public async Task<bool> IsWithdrawnAsync(string origin, long arrival, CancellationToken cancellation)
    {
        // The first two parts are the container and the source.
        var parts = origin.Split('/');
        var covering = Enumerable.Range(3, parts.Length - 2).Select(length => string.Join('/', parts[..length]));
        var withdrawals = await Task.WhenAll(
            covering.Select(path => Store.ReadJsonAsync<Moment>(PathOf("withdrawn", path), cancellation))
        );
        return withdrawals.Any(withdrawal => withdrawal?.At >= arrival);
    }

    private string PathOf(string kind, string name) =>
        $"{history.Table.Folder}_uploads/{kind}/{Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(name)))}.json";

    private sealed record Moment(long At);
}
