using System.Globalization;
using System.Runtime.CompilerServices;
using FeatureFunctions.Core;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Formats.Input;
using FeatureFunctions.Formats.Storage;
using FeatureFunctions.Platform.History.Erasing;
using FeatureFunctions.Platform.Offline;

namespace FeatureFunctions.Platform.Intake;

/// <summary>
/// The rows that one job set aside, kept in pages so that a file of nothing but bad rows fits in memory too.
/// </summary>
internal sealed class RejectedRows(IFileStore work, string jobId)
{
    public const string Root = "rejected/";

    private const int PageCharacters = 4 * 1024 * 1024;

    private readonly List<RejectedRow> _page = [];
    private int _pages;
    private int _characters;

    public long Count { get; private set; }

    public RejectedRow? First { get; private set; }

    private string Folder => $"{Root}{jobId}/";

    public async Task AddAsync(IEnumerable<RejectedRow> rows, CancellationToken cancellation)
    {
        foreach (var row in rows)
        {
            First ??= row;
            Count++;
            _page.Add(row);
            _characters += row.Text.Length + row.Reason.Length;
            if (_characters >= PageCharacters)
                await FlushAsync(cancellation);
        }
    }

    /// <summary>Stores the last page, and throws if more rows are bad than the source allows.</summary>
    public async Task CompleteAsync(SourceDefinition source, string file, long goodRows, CancellationToken cancellation)
    {
        await FlushAsync(cancellation);
        var rows = goodRows + Count;
        if (Count <= source.MaxRejected * rows || First is not { } first)
            return;
        var column = first.Column is null ? "" : $", column '{first.Column}'";
        throw new UserErrorException(
            string.Create(
                CultureInfo.InvariantCulture,
                $"{file}: {Count} of {rows} rows are bad, "
                    + $"more than the source's max_rejected of {source.MaxRejected}, so nothing was stored. "
                    + $"The first is at line {first.Line}{column}: {first.Reason} "
                    + $"To see them all, run 'featurefn jobs {jobId} --rejected rejected.csv'."
            )
        );
    }

    // Pages are numbered, so a second attempt writes over the first one's.
    public async Task FlushAsync(CancellationToken cancellation)
    {
        if (_page.Count == 0)
            return;
        await work.WriteJsonAsync(
            $"{Folder}{_pages.ToString("D6", CultureInfo.InvariantCulture)}.json",
            new Page(_page),
            cancellation
        );
        _page.Clear();
        _pages++;
        _characters = 0;
    }

    public async IAsyncEnumerable<IReadOnlyList<RejectedRow>> ReadAsync(
        [EnumeratorCancellation] CancellationToken cancellation
    )
    {
        await foreach (var file in work.ListAsync(Folder, cancellation))
        {
            if (await work.ReadJsonAsync<Page>(file.Path, cancellation) is { } page)
                yield return page.Rows;
        }
    }

    /// <summary>Takes the rows that name an erased key out of every job's pages.</summary>
    public static async Task EraseAsync(IFileStore work, ErasedKeys keys, CancellationToken cancellation)
    {
        await foreach (var file in work.ListAsync(Root, cancellation))
        {
            var rows = (await work.ReadJsonAsync<Page>(file.Path, cancellation))?.Rows ?? [];
            List<RejectedRow> kept = [.. rows.Where(row => !keys.IsNamedIn(row.Text))];
            if (kept.Count < rows.Count)
                await work.WriteJsonAsync(file.Path, new Page(kept), cancellation);
        }
    }

    public RowSet Table(CancellationToken cancellation) =>
        new(ToBatch([]).Fields, ReadAsync(cancellation).Select(ToBatch), new Dictionary<string, long>());

    private static Batch ToBatch(IReadOnlyList<RejectedRow> rows) =>
        Batch.Of(
            ("line", Column.Of(DataType.Long, rows.Select(row => Value.Of(row.Line)))),
            ("column", Column.Of(DataType.String, rows.Select(row => Value.Of(row.Column)))),
            ("reason", Column.Of(DataType.String, rows.Select(row => Value.Of(row.Reason)))),
            ("row", Column.Of(DataType.String, rows.Select(row => Value.Of(row.Text))))
        );

    private sealed record Page(IReadOnlyList<RejectedRow> Rows);
}
