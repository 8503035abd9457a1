using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Events;
using FeatureFunctions.Core.Expressions;

namespace FeatureFunctions.Core.Online.Stored;

/// <summary>
/// Reads a key's events as format 1 stored them, so that its items answer until a job has written them anew.
/// </summary>
internal static class FormatOne
{
    private const byte CountsFlag = 1;

    public static KeyHead Read(ViewDefinition view, byte[] stored)
    {
        using var reader = new BinaryReader(new MemoryStream(Deflate.Unpack(stored)));
        var floorTime = reader.ReadInt64();
        var floorId = reader.ReadString();
        _ = reader.ReadBoolean(); // Whether a trailing window was at its limit.
        var history = new HistoryMark(reader.ReadInt64(), reader.ReadInt64());
        _ = reader.ReadInt64(); // The latest arrival among the events that were let go.
        var latestDropped = reader.ReadInt64();

        var flags = reader.ReadBytes(reader.Read7BitEncodedInt());
        var times = reader.ReadSteps(flags.Length);
        var arrivals = reader.ReadSteps(flags.Length);
        var positions = reader.ReadSteps(flags.Length);
        var batches = reader.ReadSteps(flags.Length);
        var inputs = Array.ConvertAll(flags, flag => (flag & CountsFlag) != 0 ? new Value[view.Features.Count] : null);
        for (var feature = 0; feature < view.Features.Count; feature++)
        {
            foreach (var values in inputs.OfType<Value[]>())
                values[feature] = reader.ReadValue();
        }

        var events = new List<KeyEvent>();
        for (var i = 0; i < flags.Length; i++)
            events.Add(
                new(
                    IdOf(view.Source, reader.ReadString()),
                    times[i],
                    new(Value.Null, arrivals[i], "", positions[i]),
                    inputs[i],
                    batches[i]
                )
            );
        events.Sort(KeyEvent.ByPlace);
        var counted = events.FindAll(known => known.Inputs is not null);

        // A floor within an instant was at the first event that stayed, in an order of ids that no longer holds.
        var floor =
            floorId.Length > 0 && counted.Count > 0 && counted[0].Time == floorTime ? counted[0].Place : new(floorTime);
        return new([], counted, floor)
        {
            Markers = events.FindAll(known => known.Inputs is null),
            LatestBatch = batches.Append(latestDropped).Max(),
            History = history,
        };
    }

    private static string IdOf(SourceDefinition source, string text)
    {
        if (source.EventId.Count == 0)
            return text;
        var types = source.EventId.Select(name => source.Fields.First(field => field.Name == name).Type);
        return IdText.Of(KeyText.Split(text, source.EventId.Count).Zip(types, Parse));
    }

    private static Value Parse(string text, DataType type) =>
        type == DataType.String ? Value.Of(text) : ValueText.Parse(text, type, NodaTime.DateTimeZone.Utc);
}
