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

    public async Task<DataFile> WriteAsync(string jobId, Batch events, CancellationToken cancellation)
    {
        var column = events[EventColumns.Origin];
        var origins = column.UsedCodes().Select(code => column.Texts[code]).Distinct();
        return await table.WriteAsync(jobId, events, cancellation) with
        {
            Uploads =
            [
                .. origins
                    .Where(origin => origin.StartsWith(UploadOrigin, StringComparison.Ordinal))
                    .Order(StringComparer.Ordinal),
            ],
            Derivation = source.Fingerprint,
            Timing = Timing,
            Characters = events.Characters(),
        };
    }

    /// <summary>Whether the file's derived columns came from an earlier definition. The next job rewrites it.</summary>
    public bool IsStale(DataFile file) => file.Derivation != source.Fingerprint;

    /// <summary>Gives <paramref name="use"/> each row group whole, with these columns.</summary>
    public IAsyncEnumerable<TResult> ScanAsync<TResult>(
        IEnumerable<FilePart> parts,
        IReadOnlyList<Field> fields,
        Func<FilePart, Batch, TResult> use,
        CancellationToken cancellation
    ) => table.ScanAsync(parts, (part, content) => use(part, Decode(part, content, fields)), cancellation);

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
        var derived = source.Derived.Select(column => column.Name).ToHashSet();
        if (!IsStale(part.File) || !fields.Any(field => derived.Contains(field.Name)))
            return content.Read(part.Index, fields);

        IReadOnlyList<Field> stored = [.. source.Fields.Union(fields).Where(field => !derived.Contains(field.Name))];
        var rows = content.Read(part.Index, stored);
        return source
            .Derived.Aggregate(rows, (known, column) => known.With(column.Name, column.Expression.Evaluate(known)))
            .Select(fields.Select(field => field.Name));
    }
}
