using FeatureFunctions.Core.Aggregates;
using FeatureFunctions.Core.Definitions;

namespace FeatureFunctions.Core.Online;

/// <summary>Names a page of sketches.</summary>
/// <param name="Slices">How many slices the page was made for.</param>
internal readonly record struct PageMark(long Number, int Slices)
{
    /// <summary>The number of the part that has the page's sketches merged, under this same number.</summary>
    public long Total => ~Number;
}

/// <summary>
/// Keeps sketches out of the head, so that an event costs no more for them. A page is a part with the sketches of some
/// neighbouring slices, and its total is another with all of those merged. An answer takes the total of each page that
/// lies whole in its window, and opens only the pages at its edges.
/// A page never changes, so it may hold slices that the head has since dropped or replaced. Its total counts only while
/// the head has all of its slices, side by side. A page is made anew when a slice within or beside it is.
/// </summary>
internal static class SketchPages
{
    public static bool IsSketch(FeatureDefinition measure) =>
        measure.Aggregate is not null && Aggregator.For(measure) is SketchAggregator;

    /// <summary>In order, the sketches that together stand for some slices: the part of each, and its number there.</summary>
    /// <param name="slices">Neighbours, in order.</param>
    public static IEnumerable<(long Part, long Entry)> Covering(IReadOnlyList<SliceSummary> slices)
    {
        var next = 0;
        while (next < slices.Count && slices[next].Page is { } page)
        {
            var isWhole = slices.Skip(next).TakeWhile(slice => slice.Page == page).Count() == page.Slices;
            yield return isWhole ? (page.Total, page.Total) : (page.Number, slices[next].Number);
            next += isWhole ? page.Slices : 1;
        }
    }

    /// <summary>Puts each new slice in a page, with those of its neighbours whose sketches are at hand.</summary>
    /// <param name="sketches">By slice: those of the new slices, and of the pages that were read.</param>
    /// <param name="made">Gets the new pages and their totals.</param>
    public static List<SliceSummary> Assign(
        ViewDefinition view,
        List<SliceSummary> slices,
        Dictionary<long, byte[]> sketches,
        int pageSlices,
        Dictionary<PartName, KeyPart> made
    )
    {
        var paged = new List<SliceSummary>();
        while (paged.Count < slices.Count)
        {
            var run = slices.Skip(paged.Count).TakeWhile(slice => sketches.ContainsKey(slice.Number)).ToList();
            if (run.TrueForAll(slice => slice.Page is not null))
            {
                paged.AddRange(slices.Skip(paged.Count).Take(Math.Max(1, run.Count)));
                continue;
            }

            // The newest pages fill up in turn. Older ones are left room for the slices that late events split.
            var pages = ((run.Count - 1) / pageSlices) + 1;
            var length = paged.Count + run.Count == slices.Count ? pageSlices : ((run.Count - 1) / pages) + 1;
            foreach (var some in run.Chunk(length))
            {
                var page = new PageMark(Random.Shared.NextInt64(), some.Length);
                var total = Merge(view, some.Select(slice => sketches[slice.Number]));
                var own = some.ToDictionary(slice => slice.Number, slice => sketches[slice.Number]);
                var merged = new Dictionary<long, byte[]> { [page.Total] = total };
                made[new(page.Number, PartKind.Sketches)] = KeyPart.Empty with { Sketches = own };
                made[new(page.Total, PartKind.Sketches)] = KeyPart.Empty with { Sketches = merged };
                paged.AddRange(some.Select(slice => slice with { Page = page }));
            }
        }
        return paged;
    }

    private static byte[] Merge(ViewDefinition view, IEnumerable<byte[]> sketches)
    {
        var merged = new Partials(view.Measures, ofSketches: true);
        foreach (var stored in sketches)
            merged.AddStored(stored);
        return merged.ToBytes();
    }
}
