using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Events;
using FeatureFunctions.Core.Windows;

namespace FeatureFunctions.Core.Online.Stored;

/// <summary>
/// The stored form of a head and of its parts. It goes field by field across the events, which packs well.
/// </summary>
internal static class KeyFormat
{
    public static void WriteHead(BinaryWriter writer, KeyHead whole)
    {
        var (head, folds) = FoldedHead.Of(whole);
        writer.Write(head.Floor != EventPlace.Beginning);
        if (head.Floor != EventPlace.Beginning)
        {
            writer.Write(head.Floor.Time);
            writer.Write(head.Floor.Id);
        }
        writer.Write7BitEncodedInt64(head.LatestBatch);
        writer.Write7BitEncodedInt64(head.History.Stamp);
        writer.Write7BitEncodedInt64(head.History.StreamedThrough);
        WriteSummaries(writer, head.Slices);
        WriteEvents(writer, head.Newest);
        WriteEvents(writer, head.Markers);

        writer.Write7BitEncodedInt(folds.Count);
        foreach (var fold in folds)
        {
            writer.Write(fold.Number);
            writer.Write7BitEncodedInt(fold.Start);
            writer.Write7BitEncodedInt(fold.Count);
        }
    }

    public static FoldedHead ReadHead(BinaryReader reader, ViewDefinition view)
    {
        var rest = ReadHeadWithoutFolds(reader, view);
        var folds = ReadMany(reader.ReadCount(), () =>
            new Fold(reader.ReadInt64(), reader.Read7BitEncodedInt(), reader.Read7BitEncodedInt())
        );
        return new(rest, folds);
    }

    /// <summary>A head of format 2 ends here.</summary>
    public static KeyHead ReadHeadWithoutFolds(BinaryReader reader, ViewDefinition view)
    {
        var floor = reader.ReadBoolean() ? new(reader.ReadInt64(), reader.ReadString()) : EventPlace.Beginning;
        var latestBatch = reader.Read7BitEncodedInt64();
        var history = new HistoryMark(reader.Read7BitEncodedInt64(), reader.Read7BitEncodedInt64());
        var slices = ReadSummaries(reader, view);
        var newest = ReadEvents(reader, view);
        return new(slices, newest, floor)
        {
            Markers = ReadEvents(reader, view),
            LatestBatch = latestBatch,
            History = history,
        };
    }

    public static void WritePart(BinaryWriter writer, PartName name, KeyPart part)
    {
        if (name.Kind == PartKind.Events)
            WriteEvents(writer, part.Events);
        else if (name.Kind == PartKind.Sketches)
            WriteSketches(writer, part.Sketches);
        else
            WriteSummaries(writer, part.Summaries);
    }

    public static KeyPart ReadPart(BinaryReader reader, PartName name, ViewDefinition view) =>
        name.Kind switch
        {
            PartKind.Events => KeyPart.Empty with { Events = ReadEvents(reader, view) },
            PartKind.Sketches => KeyPart.Empty with { Sketches = ReadSketches(reader) },
            _ => KeyPart.Empty with { Summaries = ReadSummaries(reader, view) },
        };

    private static void WriteSketches(BinaryWriter writer, IReadOnlyDictionary<long, byte[]> bySlice)
    {
        writer.Write7BitEncodedInt(bySlice.Count);
        foreach (var (slice, sketches) in bySlice)
        {
            writer.Write(slice);
            writer.WriteCounted(sketches);
        }
    }

    private static Dictionary<long, byte[]> ReadSketches(BinaryReader reader) =>
        ReadMany(reader.ReadCount(), () => (reader.ReadInt64(), reader.ReadCounted())).ToDictionary();

    /// <param name="events">All with inputs, or all without.</param>
    private static void WriteEvents(BinaryWriter writer, IReadOnlyList<KeyEvent> events)
    {
        writer.Write7BitEncodedInt(events.Count);
        if (events.Count == 0)
            return;
        var inputs = events[0].Inputs?.Length ?? 0;
        writer.Write7BitEncodedInt(inputs);
        writer.WriteSteps(events, known => known.Time);
        writer.WriteSteps(events, known => known.Rank.Arrival);
        writer.WriteSteps(events, known => known.Rank.Position);
        writer.WriteSteps(events, known => known.Batch);
        foreach (var known in events)
            writer.WriteValue(known.Rank.Version);
        foreach (var known in events)
            writer.Write(known.Id);
        // An event's inputs stay together, since several features often take the same value.
        foreach (var value in events.SelectMany(known => known.Inputs ?? []))
            writer.WriteValue(value);
    }

    private static KeyEvent[] ReadEvents(BinaryReader reader, ViewDefinition view)
    {
        var count = reader.ReadCount();
        if (count == 0)
            return [];
        var inputs = reader.Read7BitEncodedInt();
        if (inputs != 0 && inputs != ViewEvents.InputCount(view))
            throw new InvalidDataException(
                $"Its events have {inputs} values, and the view takes {ViewEvents.InputCount(view)}."
            );
        var times = reader.ReadSteps(count);
        var arrivals = reader.ReadSteps(count);
        var positions = reader.ReadSteps(count);
        var batches = reader.ReadSteps(count);
        var versions = ReadMany(count, reader.ReadValue);
        var ids = ReadMany(count, reader.ReadString);

        var events = new KeyEvent[count];
        Func<Value> readValue = reader.ReadValue;
        for (var i = 0; i < count; i++)
        {
            var rank = new EventRank(versions[i], arrivals[i], "", positions[i]);
            events[i] = new(ids[i], times[i], rank, inputs == 0 ? null : ReadMany(inputs, readValue), batches[i]);
        }
        return events;
    }

    private static void WriteSummaries(BinaryWriter writer, IReadOnlyList<SliceSummary> slices)
    {
        writer.Write7BitEncodedInt(slices.Count);
        writer.WriteSteps(slices, slice => slice.Count);
        writer.WriteSteps(slices, slice => slice.FirstTime);
        writer.WriteSteps(slices, slice => slice.Last.Time - slice.FirstTime);
        foreach (var slice in slices)
        {
            writer.Write(slice.Number);
            writer.Write(slice.Last.Id);
            writer.WriteCounted(slice.Partials);
            if (slice.Page is not { } page)
                continue;
            writer.Write(page.Number);
            writer.Write7BitEncodedInt(page.Slices);
        }
    }

    private static SliceSummary[] ReadSummaries(BinaryReader reader, ViewDefinition view)
    {
        var slices = new SliceSummary[reader.ReadCount()];
        var hasPages = slices.Length > 0 && view.Measures.Any(SketchPages.IsSketch);
        var counts = reader.ReadSteps(slices.Length);
        var firstTimes = reader.ReadSteps(slices.Length);
        var lengths = reader.ReadSteps(slices.Length);
        for (var i = 0; i < slices.Length; i++)
        {
            var number = reader.ReadInt64();
            var last = new EventPlace(firstTimes[i] + lengths[i], reader.ReadString());
            slices[i] = new(number, (int)counts[i], firstTimes[i], last, reader.ReadCounted())
            {
                Page = hasPages ? new(reader.ReadInt64(), reader.Read7BitEncodedInt()) : null,
            };
        }
        return slices;
    }

    private static T[] ReadMany<T>(int count, Func<T> read)
    {
        var values = new T[count];
        for (var i = 0; i < count; i++)
            values[i] = read();
        return values;
    }
}
