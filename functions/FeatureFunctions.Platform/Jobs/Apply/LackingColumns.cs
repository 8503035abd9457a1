using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Events;
using FeatureFunctions.Core.Windows;
using FeatureFunctions.Formats.Delta;
using FeatureFunctions.Platform.History;
using FeatureFunctions.Platform.Offline;
using FeatureFunctions.Platform.Registry;

namespace FeatureFunctions.Platform.Jobs.Apply;

/// <summary>
/// Warns of a view that is about to read a column which is newer than some stored rows, and so null in them.
/// </summary>
internal sealed class LackingColumns(IRegistry registry, OfflineTables tables, AppliedProject applied)
{
    private const int FilesNamed = 20;
    private const string Streamed = "";

    public async Task<List<string>> WarningsAsync(Project wanted, CancellationToken cancellation)
    {
        var warnings = new List<string>();
        foreach (var source in wanted.Sources)
        {
            var readers = wanted
                .ViewsOf(source)
                .SelectMany(view => NewlyRead(view).Select(column => (Column: column, view.Label)))
                .ToLookup(read => read.Column, read => $"'{read.Label}'");
            if (readers.Count == 0)
                continue;
            var history = tables.History(source);
            var snapshot = await history.Table.Log.LatestAsync(cancellation);
            var declared = await DeclaredSinceAsync(source.Name, readers.Select(views => views.Key), cancellation);
            foreach (var views in readers.Where(views => snapshot.Rows > 0 && declared.ContainsKey(views.Key)))
            {
                var origins = await OriginsAsync(history, snapshot, views.Key, declared[views.Key], cancellation);
                if (origins.Count > 0)
                    warnings.Add(Describe(source, views.Key, [.. views], origins));
            }
        }
        return warnings;
    }

    // The source's own columns, also those behind a derivation. A derivation reads only what is above it.
    private static IEnumerable<string> Reads(ViewDefinition view)
    {
        var names = ViewEvents.Reads(view).Select(field => field.Name).ToHashSet();
        foreach (var derived in view.Source.Derived.Reverse().Where(derived => names.Contains(derived.Name)))
            names.UnionWith(derived.Expression.Reads);
        return view.Source.Columns.Select(column => column.Name).Where(names.Contains);
    }

    private static string Describe(SourceDefinition source, string column, List<string> views, List<string> origins)
    {
        var files = origins.Where(SourceHistory.IsUpload).Order(StringComparer.Ordinal).ToList();
        var warning =
            $"{(views.Count == 1 ? "View" : "Views")} {string.Join(", ", views)} will read the column '{column}', "
            + $"which is null in the rows that source '{source.Name}' stored before it had that column.";
        if (files.Count > 0)
        {
            var steps = source is { Uploads: UploadMode.Append, EventId: [] }
                ? "withdraw these files and upload them"
                : "upload these files";
            var more = files.Count > FilesNamed ? $" and {files.Count - FilesNamed} more" : "";
            warning += $" Once this is applied, {steps} again: {string.Join(", ", files.Take(FilesNamed))}{more}.";
        }
        return files.Count < origins.Count ? $"{warning} Events that were streamed before then lack it." : warning;
    }

    // Where the rows that lack the column came from: uploads, and Streamed for all the rest.
    private static async Task<List<string>> OriginsAsync(
        SourceHistory history,
        DeltaSnapshot snapshot,
        string column,
        long declared,
        CancellationToken cancellation
    )
    {
        if (!snapshot.Fields.Any(field => field.Name == column))
        {
            var uploads = snapshot.Files.SelectMany(file => file.Uploads).Distinct();
            return snapshot.NoteAs<HistoryNote>()!.StreamedThrough > 0 ? [.. uploads, Streamed] : [.. uploads];
        }

        // A file that is rewritten gets every column, so only the rows can tell.
        var fields = EventColumns.Of(history.Source, [column, EventColumns.Origin, EventColumns.Arrival]);
        var seen = await history
            .ScanAsync(snapshot.Files.Parts(), fields, (_, rows) => EarlyRows(rows, column, declared), cancellation)
            .SelectMany(part => part)
            .ToHashSetAsync(cancellationToken: cancellation);
        return [.. seen.Where(one => !seen.Contains((one.Origin, HasValue: true))).Select(one => one.Origin)];
    }

    private static HashSet<(string Origin, bool HasValue)> EarlyRows(Batch rows, string column, long before)
    {
        var values = rows[column];
        var origins = rows[EventColumns.Origin];
        var arrivals = rows[EventColumns.Arrival].Bits;
        return
        [
            .. Enumerable
                .Range(0, rows.RowCount)
                .Where(row => arrivals[row] < before)
                .DistinctBy(row => (origins.Bits[row], values.IsNull(row)))
                .Select(row => (UploadOrStreamed(origins[row].Text!), !values.IsNull(row))),
        ];
    }

    private static string UploadOrStreamed(string origin) => SourceHistory.IsUpload(origin) ? origin : Streamed;

    private IEnumerable<string> NewlyRead(ViewDefinition view) =>
        Reads(view).Except(applied.Project.Views.Where(old => old.Id == view.Id).SelectMany(Reads));

    // When each column came into force. Those that the source has had from its start are left out.
    private async Task<Dictionary<string, long>> DeclaredSinceAsync(
        string source,
        IEnumerable<string> columns,
        CancellationToken cancellation
    )
    {
        var since = new Dictionary<string, long>();
        var sought = columns.ToHashSet();
        var nextApplied = long.MaxValue;
        for (var revision = applied.Revision; revision > 0 && sought.Count > 0; revision--)
        {
            var earlier = revision == applied.Revision ? applied : await registry.GetAsync(revision, cancellation);
            if (earlier.Project.Sources.FirstOrDefault(one => one.Name == source) is not { } definition)
                break;
            foreach (var column in sought.Except(definition.Fields.Select(field => field.Name)))
                since[column] = nextApplied;
            sought.ExceptWith(since.Keys);
            nextApplied = Micros.From(earlier.AppliedAt);
        }
        return since;
    }
}
