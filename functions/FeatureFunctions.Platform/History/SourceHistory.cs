using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Events;
using FeatureFunctions.Core.Windows;
using FeatureFunctions.Formats.Delta;
using FeatureFunctions.Formats.Parquet;
using FeatureFunctions.Platform.Offline;

namespace FeatureFunctions.Platform.History;

/// <summary>A source's events, as its current definition derives them.</summary>
internal sealed class SourceHistory(SourceDefinition source, OfflineTable table)
{
    /// <summary>What the origin of an uploaded event starts with.</summary>
    public const string UploadOrigin = "uploads/";

    public SourceDefinition Source => source;

    public OfflineTable Table => table;

    /// <summary>Changes when the definition of the event time does.</summary>
    public string Timing => $"{Fingerprints.EventTimeOf(source)} {source.TimeZone.Id}";

    public string Ranking => Fingerprints.RankingOf(source);

    public static bool IsUpload(string origin) => origin.StartsWith(UploadOrigin, StringComparison.Ordinal);

    public async Task<DataFile> WriteAsync(string jobId, Batch events, FileRole role, CancellationToken cancellation)
    {
        events = events.ByTime(EventColumns.Time);
        var file = await table.WriteAsync(jobId, events, cancellation) with
        {
            Role = role,
            Derivation = source.Fingerprint,
            Timing = Timing,
            LatestArrival = events[EventColumns.Arrival].Bits.Max(),
        };
        // A withdrawn version never stands again, so nothing seeks it by its upload or its id.
        if (role == FileRole.Withdrawn)
            return file;

        var origins = events[EventColumns.Origin];
        var uploads = origins.UsedCodes().Select(code => origins.Pool[code]).Distinct().Where(IsUpload);
        file = file with { Uploads = [.. uploads.Order(StringComparer.Ordinal)] };
        return source.EventId.Count == 0
            ? file
            : await IdIndex.WriteAsync(table, file, EventColumns.Ids(source, events), cancellation);
    }

    /// <summary>
    /// Whether an earlier definition derived the file, or format 1 left it with no index. The next job rewrites it.
    /// </summary>
    public bool IsStale(DataFile file) =>
        file.Derivation != source.Fingerprint
        || (source.EventId.Count > 0 && file.Role != FileRole.Withdrawn && file.IdBounds is null);

    /// <summary>Whether a job would change this version of history even with no new row.</summary>
    public bool IsOutdated(DeltaSnapshot snapshot) =>
        snapshot.Version >= 0 && (snapshot.NoteAs<HistoryNote>()!.Ranking != Ranking || snapshot.AllFiles.Any(IsStale));

    /// <summary>Gives <paramref name="use"/> each row group whole, with these columns.</summary>
    public IAsyncEnumerable<TResult> ScanAsync<TResult>(
        IEnumerable<FilePart> parts,
        IReadOnlyList<Field> fields,
        Func<FilePart, Batch, TResult> use,
        CancellationToken cancellation
    ) => table.ScanAsync(parts, (part, content) => use(part, Decode(part, content, fields)), cancellation);

    /// <summary>Gives <paramref name="use"/> the chosen rows of each row group that has any, by time.</summary>
    public IAsyncEnumerable<TResult> ScanAsync<TResult>(
        IEnumerable<FileRows> chosen,
        IReadOnlyList<Field> fields,
        Func<Batch, TResult> use,
        CancellationToken cancellation
    )
    {
        // One file may be chosen twice, with other rows, so each choice is told apart by a copy of its description.
        var masks = new Dictionary<DataFile, RowMask?>(ReferenceEqualityComparer.Instance);
        var parts = new List<FilePart>();
        foreach (var rows in chosen.Select(rows => rows with { File = rows.File with { } }))
        {
            masks[rows.File] = rows.Mask;
            parts.AddRange(rows.Parts());
        }
        return ScanAsync(
            parts,
            fields,
            (part, rows) => use(masks[part.File] is { } mask ? rows.Keep(mask.RowsIn(part)) : rows),
            cancellation
        );
    }

    /// <summary>The notes of the commits after one version, up to another.</summary>
    public async Task<List<HistoryNote>> NotesAsync(long after, long through, CancellationToken cancellation)
    {
        var notes = new List<HistoryNote>();
        for (var version = after + 1; version <= through; version++)
        {
            var commit = await table.Log.CommitAtAsync(version, cancellation)
                ?? throw new FileNotFoundException($"Version {version} of {table.Folder} is gone.");
            notes.Add(commit.NoteAs<HistoryNote>()!);
        }
        return notes;
    }

    /// <summary>The events of a period that count for a view and have a wanted key.</summary>
    public async Task<Timeline> TimelineAsync(
        ViewDefinition view,
        DeltaSnapshot snapshot,
        Period period,
        Func<string, bool>? wanted,
        CancellationToken cancellation
    )
    {
        var parts = ScanAsync(
            snapshot.Files.Parts().Within(period),
            ViewEvents.Reads(view),
            (_, events) => ViewEvents.Select(view, events.Within(EventColumns.Time, period), wanted),
            cancellation
        );
        var timeline = new TimelineBuilder(view);
        await foreach (var part in parts)
            timeline.Add(part);
        return timeline.Build();
    }

    private Batch Decode(FilePart part, StoredParquet content, IReadOnlyList<Field> fields)
    {
        Batch rows;
        try
        {
            rows = ReadDerived(part, content, fields);
        }
        catch (Exception damage)
        {
            throw table.Unreadable(part.File, damage);
        }
        return part.File.WithdrawnAt is { } at && rows.Find(EventColumns.Withdrawn) is not null
            ? rows.Replace(EventColumns.Withdrawn, Column.Repeat(DataType.Timestamp, Value.Instant(at), rows.RowCount))
            : rows;
    }

    private Batch ReadDerived(FilePart part, StoredParquet content, IReadOnlyList<Field> fields)
    {
        var derived = source.Derived.Select(column => column.Name).ToHashSet();
        if (part.File.Derivation == source.Fingerprint || !fields.Any(field => derived.Contains(field.Name)))
            return content.Read(part.Index, fields);

        IReadOnlyList<Field> stored = [.. source.Fields.Union(fields).Where(field => !derived.Contains(field.Name))];
        var rows = content.Read(part.Index, stored);
        return source
            .Derived.Aggregate(rows, (known, column) => known.With(column.Name, column.Expression.Evaluate(known)))
            .Select(fields.Select(field => field.Name));
    }
}
