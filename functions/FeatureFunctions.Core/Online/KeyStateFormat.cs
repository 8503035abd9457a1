using System.IO.Compression;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;

namespace FeatureFunctions.Core.Online;

/// <summary>
/// The stored form of a <see cref="KeyState"/>. It goes field by field across the events, which compresses well.
/// </summary>
internal static class KeyStateFormat
{
    [Flags]
    private enum Traits : byte
    {
        Counts = 1,
        Displaces = 2,
    }

    public static byte[] Write(ViewDefinition view, KeyState state)
    {
        using var plain = new MemoryStream();
        using var writer = new BinaryWriter(plain);
        writer.Write(state.Floor.Time);
        writer.Write(state.Floor.Id);
        writer.Write(state.Crowded);
        writer.Write(state.History.Stamp);
        writer.Write(state.History.StreamedThrough);
        writer.Write(state.Forgotten);
        writer.Write(state.Clipped);
        writer.Write7BitEncodedInt(state.Events.Count);
        foreach (var known in state.Events)
            writer.Write((byte)((known.Inputs is null ? 0 : Traits.Counts) | (known.Displaces ? Traits.Displaces : 0)));
        WriteSteps(writer, state.Events.Select(known => known.Time));
        WriteSteps(writer, state.Events.Select(known => known.Arrival));
        WriteSteps(writer, state.Events.Select(known => known.Position));
        WriteSteps(writer, state.Events.Select(known => known.Batch));
        for (var feature = 0; feature < view.Features.Count; feature++)
        {
            foreach (var known in state.Events.Where(known => known.Inputs is not null))
                writer.WriteValue(known.Inputs![feature]);
        }
        foreach (var known in state.Events)
            writer.Write(known.Id);

        using var packed = new MemoryStream();
        using (var deflate = new DeflateStream(packed, CompressionLevel.Optimal))
            plain.WriteTo(deflate);
        return packed.ToArray();
    }

    public static KeyState Read(ViewDefinition view, byte[] stored)
    {
        using var plain = new MemoryStream();
        using (var deflate = new DeflateStream(new MemoryStream(stored), CompressionMode.Decompress))
            deflate.CopyTo(plain);
        plain.Position = 0;
        using var reader = new BinaryReader(plain);
        var state = new KeyState([], new(reader.ReadInt64(), reader.ReadString()))
        {
            Crowded = reader.ReadBoolean(),
            History = new(reader.ReadInt64(), reader.ReadInt64()),
            Forgotten = reader.ReadInt64(),
            Clipped = reader.ReadInt64(),
        };
        var traits = Array.ConvertAll(reader.ReadBytes(reader.Read7BitEncodedInt()), bits => (Traits)bits);
        var (times, arrivals) = (ReadSteps(reader, traits.Length), ReadSteps(reader, traits.Length));
        var (positions, batches) = (ReadSteps(reader, traits.Length), ReadSteps(reader, traits.Length));
        var inputs = Array.ConvertAll(traits, trait =>
            trait.HasFlag(Traits.Counts) ? new Value[view.Features.Count] : null
        );
        for (var feature = 0; feature < view.Features.Count; feature++)
        {
            foreach (var values in inputs)
                values?[feature] = reader.ReadValue();
        }
        var events = new KeyEvent[traits.Length];
        for (var i = 0; i < events.Length; i++)
            events[i] = new(reader.ReadString(), times[i], arrivals[i], positions[i], inputs[i])
            {
                Batch = batches[i],
                Displaces = traits[i].HasFlag(Traits.Displaces),
            };
        return state with { Events = events };
    }

    /// <summary>
    /// Each number as its difference from the one before, zigzag-coded so that small steps back stay short.
    /// </summary>
    public static void WriteSteps(BinaryWriter writer, IEnumerable<long> numbers)
    {
        long previous = 0;
        foreach (var number in numbers)
        {
            var step = number - previous;
            writer.Write7BitEncodedInt64((step << 1) ^ (step >> 63));
            previous = number;
        }
    }

    public static long[] ReadSteps(BinaryReader reader, int count)
    {
        var numbers = new long[count];
        for (long i = 0, previous = 0; i < count; i++)
        {
            var coded = reader.Read7BitEncodedInt64();
            previous = numbers[i] = previous + ((coded >>> 1) ^ -(coded & 1));
        }
        return numbers;
    }
}
