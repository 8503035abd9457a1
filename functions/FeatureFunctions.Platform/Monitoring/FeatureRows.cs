using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Windows;
using FeatureFunctions.Formats.Delta;
using FeatureFunctions.Platform.Offline;

namespace FeatureFunctions.Platform.Monitoring;

internal static class FeatureRows
{
    /// <summary>Samples features over the rows of their table that are stamped within a period.</summary>
    public static Task<ValueSample[]> SampleAsync(
        this OfflineTable table,
        DeltaSnapshot snapshot,
        IEnumerable<FeatureDefinition> features,
        Period period,
        CancellationToken cancellation
    )
    {
        List<Field> fields = [.. features.Select(feature => new Field(feature.Name, feature.Type))];
        List<Field> read = [.. fields, new(Timeline.Timestamp, DataType.Timestamp)];
        var rows = table.ScanAsync(
            snapshot.Files.Parts().Within(period),
            (part, content) => content.Read(part.Index, read).Within(Timeline.Timestamp, period),
            cancellation
        );
        return ValueSample.OfAsync(fields, rows, cancellation);
    }
}
