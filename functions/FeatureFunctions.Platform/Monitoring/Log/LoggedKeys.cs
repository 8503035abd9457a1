using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Events;
using FeatureFunctions.Platform.History.Erasing;

namespace FeatureFunctions.Platform.Monitoring.Log;

/// <summary>The columns in which logged predictions hold the keys of an entity.</summary>
internal sealed record LoggedKeys(string Entity, IReadOnlyList<string> Columns)
{
    public static IEnumerable<LoggedKeys> Of(ServiceDefinition service) =>
        FeatureReference
            .UsesOf(service.Features)
            .Select(use => new LoggedKeys(use.View.Entity.Name, [.. use.Keys.Select(key => key.Name)]));

    /// <summary>The predictions that were not for a key which has been erased since.</summary>
    public static Batch WithoutErased(Batch rows, IEnumerable<LoggedKeys> places, ErasedKeys erased)
    {
        if (erased.IsEmpty)
            return rows;
        var received = rows[LogPage.Received].Bits;
        var erasedAt = places
            .Where(place => place.Columns.Count > 0 && place.Columns.All(rows.Names.Contains))
            .Select(place => erased.WhenErased(place.Entity, KeyText.Of(rows, place.Columns)))
            .ToList();
        return rows.Take(RowOrder.Where(rows.RowCount, row => erasedAt.TrueForAll(at => received[row] > at[row])))
            .Compact();
    }
}
