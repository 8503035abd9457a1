using System.Runtime.InteropServices;
using System.Text.Unicode;
using Parquet.Meta;
using Physical = Parquet.Meta.Type;

namespace FeatureFunctions.Formats.Parquet;

/// <summary>
/// Reads the values of one column chunk, in any encoding, straight into a column's bits. A dictionary's texts are made
/// once, not once for each row.
/// </summary>
internal sealed class ValueDecoder(LeafShape leaf)
{
    /// <summary>Stands for the code of bytes that are not UTF-8.</summary>
    public const long NotText = -1;

    private long[] _dictionary = [];
    private long _rebuiltBytes;

    /// <summary>Gives the bits of a byte array. Without it they are a place in <see cref="Texts"/>.</summary>
    public Func<ReadOnlySpan<byte>, long>? FromBytes { get; init; }

    /// <summary>Is told how many bytes shared prefixes have grown to, which no page header bounds.</summary>
    public Action<long>? CheckSize { get; init; }

    public List<string> Texts { get; } = [];

    public bool AllWereText { get; private set; } = true;

    public static UnsupportedException Unsupported(Encoding encoding) =>
        new($"the Parquet encoding {encoding}", "Write it with plain or dictionary encoding.");

    public void ReadDictionary(ByteScanner bytes, int count)
    {
        _dictionary = new long[count];
        ReadPlain(bytes, _dictionary);
    }

    public void Read(Encoding encoding, ByteScanner bytes, Span<long> values)
    {
        if (values.IsEmpty)
            return;
        switch (encoding, leaf.Type)
        {
            case (Encoding.PLAIN, _):
                ReadPlain(bytes, values);
                break;
            case (Encoding.PLAIN_DICTIONARY or Encoding.RLE_DICTIONARY, _):
                var width = bytes.Take(1)[0];
                LookUp(bytes.Rest, width, _dictionary, values);
                break;
            case (Encoding.RLE, Physical.BOOLEAN):
                LookUp(bytes.TakeCounted(), 1, [0, 1], values);
                break;
            case (Encoding.DELTA_BINARY_PACKED, Physical.INT32):
                PackedDeltas.ReadInt32(ref bytes, values);
                break;
            case (Encoding.DELTA_BINARY_PACKED, Physical.INT64):
                PackedDeltas.ReadInt64(ref bytes, values);
                break;
            case (Encoding.DELTA_LENGTH_BYTE_ARRAY, Physical.BYTE_ARRAY):
                ReadAfterLengths(bytes, values);
                break;
            case (Encoding.DELTA_BYTE_ARRAY, Physical.BYTE_ARRAY or Physical.FIXED_LEN_BYTE_ARRAY):
                ReadAfterPrefixes(bytes, values);
                break;
            case (Encoding.BYTE_STREAM_SPLIT, _) when leaf.ValueBytes > 0:
                ReadSplit(bytes.Rest, values);
                break;
            default:
                throw Unsupported(encoding);
        }
    }

    private static void LookUp(ReadOnlySpan<byte> runs, int width, ReadOnlySpan<long> dictionary, Span<long> values)
    {
        using var space = new Rented<int>(values.Length);
        var codes = space.Span;
        PackedRuns.Read(runs, width, codes);
        if (dictionary.IsEmpty || codes.ContainsAnyExceptInRange(0, dictionary.Length - 1))
            throw new InvalidDataException("A value lies outside its dictionary.");
        for (var i = 0; i < values.Length; i++)
            values[i] = dictionary[codes[i]];
    }

    private void ReadPlain(ByteScanner bytes, Span<long> values)
    {
        var size = (long)values.Length * leaf.ValueBytes;
        switch (leaf.Type)
        {
            case Physical.BOOLEAN:
                var flags = bytes.Take((values.Length + 7L) / 8);
                for (var i = 0; i < values.Length; i++)
                    values[i] = (flags[i >> 3] >> (i & 7)) & 1;
                break;
            case Physical.INT32:
                var numbers = MemoryMarshal.Cast<byte, int>(bytes.Take(size));
                for (var i = 0; i < values.Length; i++)
                    values[i] = numbers[i];
                break;
            case Physical.FLOAT:
                var singles = MemoryMarshal.Cast<byte, float>(bytes.Take(size));
                for (var i = 0; i < values.Length; i++)
                    values[i] = BitConverter.DoubleToInt64Bits(singles[i]);
                break;
            case Physical.INT64 or Physical.DOUBLE:
                bytes.Take(size).CopyTo(MemoryMarshal.AsBytes(values));
                break;
            case Physical.BYTE_ARRAY:
                // One look at the whole page spares checking each text.
                var isAscii = System.Text.Ascii.IsValid(bytes.Rest);
                Texts.EnsureCapacity(Texts.Count + values.Length);
                for (var i = 0; i < values.Length; i++)
                    values[i] = BitsOf(bytes.TakeCounted(), isAscii);
                break;
            default:
                for (var i = 0; i < values.Length; i++)
                    values[i] = BitsOf(bytes.Take(leaf.ValueBytes));
                break;
        }
    }

    private void ReadAfterLengths(ByteScanner bytes, Span<long> values)
    {
        PackedDeltas.ReadInt32(ref bytes, values);
        foreach (ref var lengthThenBits in values)
            lengthThenBits = BitsOf(bytes.Take(lengthThenBits));
    }

    // Each value is some of the start of the one before it, and a suffix of its own.
    private void ReadAfterPrefixes(ByteScanner bytes, Span<long> values)
    {
        using var prefixes = new Rented<long>(values.Length);
        using var suffixes = new Rented<long>(values.Length);
        PackedDeltas.ReadInt32(ref bytes, prefixes.Span);
        PackedDeltas.ReadInt32(ref bytes, suffixes.Span);

        using var value = new Rented<byte>(bytes.Rest.Length);
        var length = 0;
        for (var i = 0; i < values.Length; i++)
        {
            var prefix = (int)prefixes.Span[i];
            if (prefix < 0 || prefix > length)
                throw new InvalidDataException("A value shares more bytes than the one before it has.");
            var suffix = bytes.Take(suffixes.Span[i]);
            suffix.CopyTo(value.Span[prefix..]);
            length = prefix + suffix.Length;
            _rebuiltBytes += length;
            CheckSize?.Invoke(_rebuiltBytes);
            values[i] = BitsOf(value.Span[..length]);
        }
    }

    // The first bytes of all values come first, then all their second bytes, and so on.
    private void ReadSplit(ReadOnlySpan<byte> streams, Span<long> values)
    {
        var size = leaf.ValueBytes;
        var streamLength = streams.Length / size;
        if (streamLength < values.Length)
            throw new InvalidDataException("A page holds fewer values than it says.");
        using var space = new Rented<byte>(values.Length * size);
        var plain = space.Span;
        for (var place = 0; place < size; place++)
        {
            var stream = streams.Slice(place * streamLength, values.Length);
            for (var i = 0; i < stream.Length; i++)
                plain[(i * size) + place] = stream[i];
        }
        ReadPlain(new(plain), values);
    }

    private long BitsOf(ReadOnlySpan<byte> bytes, bool isAscii = false)
    {
        if (FromBytes is not null)
            return FromBytes(bytes);
        if (!isAscii && !Utf8.IsValid(bytes))
        {
            AllWereText = false;
            return NotText;
        }
        var encoding = isAscii ? System.Text.Encoding.Latin1 : System.Text.Encoding.UTF8;
        Texts.Add(encoding.GetString(bytes));
        return Texts.Count - 1;
    }
}
