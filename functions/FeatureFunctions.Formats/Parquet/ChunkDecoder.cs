using System.Buffers.Binary;
using System.Runtime.InteropServices;
using FeatureFunctions.Core.Data;
using Parquet.Meta;
using Physical = Parquet.Meta.Type;

namespace FeatureFunctions.Formats.Parquet;

/// <summary>
/// Reads a flat column chunk in the usual encodings straight into a column's bits. A dictionary's texts are made once,
/// not once for each row. It also reads run-length booleans, which Parquet.Net 6.1 gets wrong.
/// </summary>
internal sealed class ChunkDecoder(Physical physical, CompressionCodec codec, bool optional, int rows)
{
    private static readonly System.Text.UTF8Encoding Strict = new(false, throwOnInvalidBytes: true);

    private readonly long[] _bits = GC.AllocateUninitializedArray<long>(rows);
    private readonly List<string> _texts = [];
    private long[] _dictionary = [];
    private bool[]? _nulls;

    public static bool CanRead(Physical physical, CompressionCodec codec, List<ParquetPage> pages) =>
        physical is Physical.BOOLEAN or Physical.INT32 or Physical.INT64 or Physical.DOUBLE or Physical.BYTE_ARRAY
        && PageCodec.Knows(codec)
        && pages.TrueForAll(page =>
            page.LevelEncoding == Encoding.RLE
            && (
                page.Encoding is Encoding.PLAIN or Encoding.PLAIN_DICTIONARY or Encoding.RLE_DICTIONARY
                || (page.Encoding, physical) is (Encoding.RLE, Physical.BOOLEAN)
            )
        );

    /// <summary>Throws <see cref="System.Text.DecoderFallbackException"/> for byte arrays that are not UTF-8.</summary>
    public Column Read(DataType type, ReadOnlySpan<byte> chunk, List<ParquetPage> pages)
    {
        var row = 0;
        foreach (var page in pages)
        {
            ReadPage(page, new(page.BodyIn(chunk)), row);
            row += (int)page.Rows;
        }
        return new(type, _bits, _nulls, [.. _texts]);
    }

    private void ReadPage(ParquetPage page, ByteScanner bytes, int firstRow)
    {
        bytes.Take(page.RepetitionBytes);
        var levels = bytes.Take(page.DefinitionBytes);
        using var space = new Rented<byte>((int)page.UnpackedSize - page.RepetitionBytes - page.DefinitionBytes);
        var content = new ByteScanner(page.IsPacked ? PageCodec.Unpack(codec, bytes.Rest, space.Span) : bytes.Rest);
        if (page.Type == PageType.DICTIONARY_PAGE)
            ReadPlain(content, _dictionary = new long[page.DictionarySize]);
        if (page.Rows == 0)
            return;

        if (optional && page.Type == PageType.DATA_PAGE)
            levels = TakeCounted(ref content);
        var values = _bits.AsSpan(firstRow, (int)page.Rows);
        if (!optional || PackedRuns.AreAllOnes(levels, values.Length))
        {
            ReadValues(page.Encoding, content, values);
            return;
        }
        using var present = new Rented<int>(values.Length);
        PackedRuns.Read(levels, 1, present.Span);
        var count = present.Span.Count(1);
        ReadValues(page.Encoding, content, values[..count]);
        if (count < values.Length)
            SpreadOverNulls(values, count, present.Span, (_nulls ??= new bool[rows]).AsSpan(firstRow, values.Length));
    }

    private static void SpreadOverNulls(Span<long> values, int count, ReadOnlySpan<int> present, Span<bool> nulls)
    {
        for (var row = values.Length - 1; row >= 0; row--)
            values[row] = (nulls[row] = present[row] != 1) ? 0 : values[--count];
    }

    private void ReadValues(Encoding encoding, ByteScanner bytes, Span<long> values)
    {
        if (values.IsEmpty)
            return;
        if (encoding == Encoding.PLAIN)
        {
            ReadPlain(bytes, values);
            return;
        }
        using var codes = new Rented<int>(values.Length);
        if (encoding == Encoding.RLE)
            PackedRuns.Read(TakeCounted(ref bytes), 1, codes.Span);
        else
            PackedRuns.Read(bytes.Rest[1..], bytes.Rest[0], codes.Span);
        LookUp(codes.Span, encoding == Encoding.RLE ? [0, 1] : _dictionary, values);
    }

    private static void LookUp(ReadOnlySpan<int> codes, ReadOnlySpan<long> dictionary, Span<long> values)
    {
        if (codes.ContainsAnyExceptInRange(0, dictionary.Length - 1) || dictionary.IsEmpty)
            throw new InvalidDataException("A value lies outside its dictionary.");
        for (var i = 0; i < values.Length; i++)
            values[i] = dictionary[codes[i]];
    }

    private void ReadPlain(ByteScanner bytes, Span<long> values)
    {
        switch (physical)
        {
            case Physical.BYTE_ARRAY:
                // One look at the whole page spares checking each text.
                var encoding = System.Text.Ascii.IsValid(bytes.Rest) ? System.Text.Encoding.Latin1 : Strict;
                _texts.EnsureCapacity(_texts.Count + values.Length);
                for (var i = 0; i < values.Length; i++)
                {
                    values[i] = _texts.Count;
                    _texts.Add(encoding.GetString(TakeCounted(ref bytes)));
                }
                break;
            case Physical.BOOLEAN:
                var flags = bytes.Take((values.Length + 7L) / 8);
                for (var i = 0; i < values.Length; i++)
                    values[i] = (flags[i >> 3] >> (i & 7)) & 1;
                break;
            case Physical.INT32:
                var numbers = MemoryMarshal.Cast<byte, int>(bytes.Take((long)values.Length * sizeof(int)));
                for (var i = 0; i < values.Length; i++)
                    values[i] = numbers[i];
                break;
            default:
                bytes.Take((long)values.Length * sizeof(long)).CopyTo(MemoryMarshal.AsBytes(values));
                break;
        }
    }

    private static ReadOnlySpan<byte> TakeCounted(scoped ref ByteScanner bytes) =>
        bytes.Take(BinaryPrimitives.ReadInt32LittleEndian(bytes.Take(sizeof(int))));
}
