using FeatureFunctions.Core.Aggregates;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Windows;

namespace FeatureFunctions.Core.Online;

/// <summary>
/// What serving reads for a hopping view: partial aggregates for the slices of time that no window's edge cuts.
/// They are finished at read time, so a quiet key decays with no timer, and their size does not grow with the events.
/// </summary>
internal static class HoppingPartials
{
    public static byte[] Write(ViewDefinition view, HoppingWindow window, KeyState state)
    {
        List<KeyEvent> events = [.. state.Events.Where(known => known.Inputs is not null)];
        var (starts, slices) = (new List<long>(), new List<RowRange>());
        for (var row = 0; row < events.Count; row++)
        {
            var time = events[row].Time;
            var start = Math.Max(
                Micros.Floor(time, window.Every),
                Micros.Floor(time + window.Size, window.Every) - window.Size
            );
            if (starts.Count > 0 && starts[^1] == start)
            {
                slices[^1] = slices[^1] with { End = row + 1 };
                continue;
            }
            starts.Add(start);
            slices.Add(new(row, row + 1));
        }

        using var output = new MemoryStream();
        using var writer = new BinaryWriter(output);
        writer.Write(state.Floor.Time);
        writer.Write7BitEncodedInt(starts.Count);
        KeyStateFormat.WriteSteps(writer, starts);
        for (var feature = 0; feature < view.Features.Count; feature++)
        {
            var (aggregator, values) = (Aggregator.For(view.Features[feature]), KeyEvents.Input(view, feature, events));
            foreach (var slice in slices)
                aggregator.WritePartial(writer, values, slice);
        }
        return output.ToArray();
    }

    public static KeyAnswer Answer(ViewDefinition view, string key, byte[] stored, long at)
    {
        using var reader = new BinaryReader(new MemoryStream(stored));
        var period = new TimeRules(view).EventsAt(at);
        var floor = reader.ReadInt64();
        if (period.First < floor)
            throw KeyAnswer.Refusal(view, key, at, crowded: false);
        var starts = KeyStateFormat.ReadSteps(reader, reader.Read7BitEncodedInt());
        var wanted = new RowRange(
            starts.Count(start => start < period.First),
            starts.Count(start => start <= period.Last)
        );
        return new(
            KeyAnswer.StatusOf(!wanted.IsEmpty, isKnown: starts.Length > 0 || floor != EventPlace.Beginning.Time),
            wanted.IsEmpty ? null : period.Last + 1,
            [.. view.Features.Select(feature => Aggregator.For(feature).FinishPartials(reader, starts.Length, wanted))]
        );
    }
}
