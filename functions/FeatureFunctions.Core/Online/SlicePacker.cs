using FeatureFunctions.Core.Aggregates;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Windows;

namespace FeatureFunctions.Core.Online;

/// <summary>
/// Cuts an edited key into slices and a head again. A slice that has not changed stays as it is stored.
/// </summary>
/// <param name="runs">The last holds the newest events.</param>
internal sealed class SlicePacker(ViewDefinition view, OnlineSizing sizing, List<EventRun> runs, bool byRank)
{
    // A hopping view's last two slices may be parts of one, cut where its newest hop starts.
    public const int MostRefilled = 2;

    private readonly int _sliceEvents = sizing.SliceEventsFor(runs.Sum(run => (long)run.Count));

    // By slice. Empty in a view that has none.
    private readonly Dictionary<long, byte[]> _sketches = [];

    public Dictionary<PartName, KeyPart> NewParts { get; } = [];

    /// <summary>The last slices of a head, as far as they have room for the events that it must shed.</summary>
    public static IEnumerable<int> WithRoom(KeyHead head, OnlineSizing sizing)
    {
        var most = sizing.SliceEventsFor(head.Slices.Sum(slice => (long)slice.Count));
        return Enumerable
            .Range(0, head.Slices.Count)
            .Reverse()
            .Take(MostRefilled)
            .TakeWhile(i => head.Slices[i].Count < most);
    }

    /// <param name="read">The parts that were read for the edit.</param>
    public (List<SliceSummary> Slices, List<KeyEvent> Newest) Pack(IEnumerable<KeyPart> read)
    {
        var newest = runs[^1].Events;
        var slices = runs[..^1].FindAll(run => run.Count > 0);
        var shed = new List<KeyEvent>();
        if (newest.Count > sizing.HeadEvents)
        {
            var refilled = slices
                .AsEnumerable()
                .Reverse()
                .Take(MostRefilled)
                .TakeWhile(run => run.IsOpen && run.Count < _sliceEvents)
                .Count();
            var staying = Math.Max(1, sizing.HeadEvents / 8);
            shed = [.. slices[^refilled..].SelectMany(run => run.Events), .. newest[..^staying]];
            slices = slices[..^refilled];
            newest = newest[^staying..];
        }

        var summaries = slices.SelectMany(run =>
            run.HasChanged(byRank) ? Cut(run.Events, evenly: true) : [run.Stored!]
        );
        List<SliceSummary> all = [.. summaries, .. Cut(shed, evenly: false)];
        if (_sketches.Count == 0)
            return (all, newest);

        foreach (var (slice, sketches) in read.SelectMany(part => part.Sketches))
            _sketches[slice] = sketches;
        return (SketchPages.Assign(view, all, _sketches, sizing.PageSlices, NewParts), newest);
    }

    /// <param name="evenly">Leaves room in each part for more late events. Otherwise all but the last are full.</param>
    private List<SliceSummary> Cut(List<KeyEvent> events, bool evenly)
    {
        // A hopping answer from the newest event on ends at or after this time, and so cuts no slice at its new edge.
        var hop =
            view.Window is HoppingWindow && runs[^1].Count > 0
                ? new TimeRules(view).EventsAt(runs[^1].Last.Time).Last + 1
                : long.MaxValue;
        var summaries = new List<SliceSummary>();
        foreach (var side in events.GroupBy(known => known.Time >= hop).Select(side => side.ToList()))
        {
            var parts = ((side.Count - 1) / _sliceEvents) + 1;
            var length = evenly ? ((side.Count - 1) / parts) + 1 : _sliceEvents;
            summaries.AddRange(side.Chunk(length).Select(NewSlice));
        }
        return summaries;
    }

    private SliceSummary NewSlice(KeyEvent[] events)
    {
        var number = Random.Shared.NextInt64();
        NewParts[new(number)] = KeyPart.Empty with { Events = events };
        if (view.Measures.Any(SketchPages.IsSketch))
            _sketches[number] = PartialsOf(events, ofSketches: true);
        var partials = view.Window is null ? [] : PartialsOf(events, ofSketches: false);
        return new(number, events.Length, events[0].Time, events[^1].Place, partials);
    }

    private byte[] PartialsOf(KeyEvent[] events, bool ofSketches)
    {
        var partials = new Partials(view.Measures, ofSketches);
        partials.Add(events);
        return partials.ToBytes();
    }
}
