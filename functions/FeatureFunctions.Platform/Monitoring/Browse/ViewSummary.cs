using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Windows;
using FeatureFunctions.Formats.Delta;
using FeatureFunctions.Platform.History;
using FeatureFunctions.Platform.Offline;
using FeatureFunctions.Platform.Views;

namespace FeatureFunctions.Platform.Monitoring.Browse;

/// <param name="Commonest">Of a feature that is no number: its most frequent value, with its share of all that are not null.</param>
internal sealed record FeatureStatistics(string Name, Summary Summary, Bin? Commonest);

/// <summary>A look at a view's feature table.</summary>
/// <param name="Newest">Its last rows that do not lie in the future, newest first.</param>
internal sealed record ViewSummary(Batch Newest, IReadOnlyList<FeatureStatistics> Features)
{
    private const int RowsShown = 10;

    public static async Task<ViewSummary> OfAsync(
        OfflineTables tables,
        ViewDefinition view,
        long now,
        CancellationToken cancellation
    )
    {
        var table = tables.Features(view);
        var snapshot = await FeatureExport.CurrentAsync(table, view, cancellation);
        var samples = await table.SampleAsync(snapshot, view.Features, Period.Always, cancellation);
        var past = Period.Always;
        if (snapshot.Files.Any(file => file.Period.First <= now))
            past = past with { Last = now };
        return new(
            await NewestAsync(table, snapshot, Timeline.TableFields(view), past, cancellation),
            [.. samples.Select(sample => new FeatureStatistics(sample.Field.Name, sample.Summary, Commonest(sample)))]
        );
    }

    private static async Task<Batch> NewestAsync(
        OfflineTable table,
        DeltaSnapshot snapshot,
        IReadOnlyList<Field> fields,
        Period period,
        CancellationToken cancellation
    )
    {
        var parts = table.ScanAsync(
            snapshot.Files.Parts().Within(period).OrderByDescending(part => part.Group.Last).Take(RowsShown),
            (part, content) => Last(content.Read(part.Index, fields).Within(Timeline.Timestamp, period)),
            cancellation
        );
        var rows = Last(Batch.Concat(fields, await parts.ToListAsync(cancellation)).ByTime(Timeline.Timestamp));
        return rows.Take([.. Enumerable.Range(0, rows.RowCount).Reverse()]);

        static Batch Last(Batch rows) =>
            rows.Slice(Math.Max(0, rows.RowCount - RowsShown), Math.Min(RowsShown, rows.RowCount)).Compact();
    }

    private static Bin? Commonest(ValueSample sample)
    {
        if (sample.Field.Type.IsNumeric() || sample.Values.Count == 0)
            return null;
        var (value, count) = sample.Values.CountBy(value => value).MaxBy(pair => pair.Value);
        return new(value.ToString(), (double)count / sample.Values.Count);
    }
}
