using Parquet.Meta;

namespace FeatureFunctions.Formats.Parquet;

/// <summary>A column chunk, with one element for each of its entries.</summary>
/// <param name="Bits">0 where an entry has no value.</param>
/// <param name="Nulls">True where an entry has no value. Absent when all have one.</param>
/// <param name="Definitions">Absent unless asked for, or if the column has none.</param>
/// <param name="Repetitions">Absent if the column has none.</param>
internal sealed record DecodedChunk(long[] Bits, bool[]? Nulls, int[]? Definitions, int[]? Repetitions);

/// <summary>
/// Reads the pages of a column chunk, and sets each value at its entry's place.
/// <para>
/// An entry's definition level counts the optional or repeated fields on its path that are there, so it has a value
/// only at the greatest level. Its repetition level is 0 where it starts a row, and otherwise says which list it
/// continues. Outside lists, entries and rows are therefore the same.
/// </para>
/// </summary>
internal sealed class ChunkDecoder(LeafShape leaf, CompressionCodec codec, ValueDecoder decoder)
{
    private long[] _bits = [];
    private bool[]? _nulls;
    private int[]? _definitions;
    private int[]? _repetitions;

    /// <summary>The levels tell a null value from a null record or an empty list around it.</summary>
    public bool KeepsDefinitions { get; init; }

    public DecodedChunk Read(ReadOnlyMemory<byte> chunk, List<ParquetPage> pages)
    {
        var entries = checked((int)pages.Sum(page => page.Entries));
        _bits = GC.AllocateUninitializedArray<long>(entries);
        _nulls = null;
        _definitions = KeepsDefinitions && leaf.MaxDefinition > 0 ? new int[entries] : null;
        _repetitions = leaf.MaxRepetition > 0 ? new int[entries] : null;

        var first = 0;
        foreach (var page in pages.Where(page => page.Entries > 0 || page.DictionarySize > 0))
        {
            ReadPage(page, page.BodyIn(chunk), first);
            first += (int)page.Entries;
        }
        return new(_bits, _nulls, _definitions, _repetitions);
    }

    private void ReadPage(ParquetPage page, ReadOnlyMemory<byte> stored, int first)
    {
        var body = new ByteScanner(stored.Span);
        var repetitions = body.Take(page.RepetitionBytes);
        var definitions = body.Take(page.DefinitionBytes);
        using var space = new Rented<byte>((int)page.UnpackedSize - page.RepetitionBytes - page.DefinitionBytes);
        var content = new ByteScanner(
            page.IsPacked ? PageCodec.Unpack(codec, stored[^body.Rest.Length..], space.Memory).Span : body.Rest
        );
        if (page.Type == PageType.DICTIONARY_PAGE)
        {
            decoder.ReadDictionary(content, (int)page.DictionarySize);
            return;
        }

        var count = (int)page.Entries;
        var repetitionCoding = new LevelCoding(page.RepetitionEncoding, leaf.MaxRepetition);
        var definitionCoding = new LevelCoding(page.DefinitionEncoding, leaf.MaxDefinition);
        if (page.Type == PageType.DATA_PAGE)
        {
            repetitions = repetitionCoding.Take(ref content, count);
            definitions = definitionCoding.Take(ref content, count);
        }
        if (_repetitions is not null)
            repetitionCoding.Read(repetitions, _repetitions.AsSpan(first, count));

        var values = _bits.AsSpan(first, count);
        if (definitionCoding.AreAllGreatest(definitions, count))
        {
            _definitions?.AsSpan(first, count).Fill(leaf.MaxDefinition);
            decoder.Read(page.Encoding, content, values);
            return;
        }
        using var levels = new Rented<int>(count);
        definitionCoding.Read(definitions, levels.Span);
        if (_definitions is not null)
            levels.Span.CopyTo(_definitions.AsSpan(first));
        var present = levels.Span.Count(leaf.MaxDefinition);
        decoder.Read(page.Encoding, content, values[..present]);
        if (present < count)
            SpreadOverNulls(levels.Span, present, first);
    }

    private void SpreadOverNulls(ReadOnlySpan<int> levels, int present, int first)
    {
        _nulls ??= new bool[_bits.Length];
        var values = _bits.AsSpan(first, levels.Length);
        var nulls = _nulls.AsSpan(first, levels.Length);
        var greatest = leaf.MaxDefinition;
        for (var entry = levels.Length - 1; entry >= 0; entry--)
        {
            nulls[entry] = levels[entry] != greatest;
            present -= nulls[entry] ? 0 : 1;
            values[entry] = nulls[entry] ? 0 : values[present];
        }
    }
}
