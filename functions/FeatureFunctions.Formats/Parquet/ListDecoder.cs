using FeatureFunctions.Core.Data;
using Parquet.Meta;

namespace FeatureFunctions.Formats.Parquet;

/// <summary>
/// Reads a chunk of lists a row at a time, and holds only one page of it, since one chunk of embeddings can be
/// gigabytes. <see cref="ChunkDecoder"/> explains the levels. A row may go on in the next page.
/// </summary>
/// <param name="itemDefinition">The definition level from which an entry is an item, if only a null one.</param>
/// <param name="bytesAt">Gives up to so many of the file's bytes from a place on.</param>
internal sealed class ListDecoder(
    LeafShape leaf,
    int itemDefinition,
    ColumnMetaData chunk,
    ValueDecoder decoder,
    Func<long, int, ReadOnlyMemory<byte>> bytesAt
)
{
    private const int LongestHeader = 64 << 10;
    private const int PlainValuesAtOnce = 4096;

    private readonly long[] _items = new long[PackedList.MostItems];
    private long _nextPage = ParquetPage.FirstOf(chunk);
    private long _entriesToCome = chunk.NumValues;

    // The current page. Its values up to _valueCount are decoded, and _plain is what is left of them undecoded.
    private byte[] _content = [];
    private LevelReader _repetitions = new([], 1);
    private LevelReader _definitions = new([], 1);
    private long _entriesLeft;
    private ReadOnlyMemory<byte> _plain;
    private long[] _values = new long[PlainValuesAtOnce];
    private int _valueCount;
    private int _nextValue;

    // The repetition level of the next entry has been taken, and was 0.
    private bool _isAtRowStart;

    /// <summary>Is told how many bytes a page will take, before they are taken.</summary>
    public Action<long>? CheckSize { get; init; }

    /// <summary>Of the row's first entry.</summary>
    public int Definition { get; private set; }

    public bool IsNull => Definition < itemDefinition - 1;
    public bool HasNullItem { get; private set; }
    public long Count { get; private set; }

    /// <summary>The row's values as bits, cut off after <see cref="PackedList.MostItems"/>.</summary>
    public Span<long> Items => _items.AsSpan(0, (int)Math.Min(Count, _items.Length));

    public void ReadRow()
    {
        if (!_isAtRowStart && (!HasEntry() || _repetitions.Next() != 0))
            throw new InvalidDataException("A column of lists does not have one list for each row.");

        Count = 0;
        HasNullItem = false;
        Definition = TakeEntry();
        _isAtRowStart = false;
        while (!_isAtRowStart && HasEntry())
        {
            _isAtRowStart = _repetitions.Next() == 0;
            if (!_isAtRowStart)
                TakeEntry();
        }
    }

    private int TakeEntry()
    {
        _entriesLeft--;
        var definition = _definitions.Next();
        if (definition != leaf.MaxDefinition)
        {
            HasNullItem |= definition >= itemDefinition;
            return definition;
        }

        if (_nextValue == _valueCount)
            DecodeMorePlain();
        if (Count < _items.Length)
            _items[Count] = _values[_nextValue];
        Count++;
        _nextValue++;
        return definition;
    }

    private bool HasEntry()
    {
        while (_entriesLeft == 0 && _entriesToCome > 0)
            ReadPage();
        return _entriesLeft > 0;
    }

    private void ReadPage()
    {
        var page = ParquetPage.At(bytesAt(_nextPage, LongestHeader).Span, 0, _entriesToCome);
        CheckSize?.Invoke(Math.Max(page.End, page.UnpackedSize));
        var stored = page.BodyIn(bytesAt(_nextPage, page.End));
        var body = new ByteScanner(stored.Span);
        _nextPage += page.End;

        var repetitions = body.Take(page.RepetitionBytes);
        var definitions = body.Take(page.DefinitionBytes);
        var unpacked = Unpack(page, stored[^body.Rest.Length..]);
        var content = new ByteScanner(unpacked.Span);
        if (page.Type == PageType.DICTIONARY_PAGE)
            decoder.ReadDictionary(content, (int)page.DictionarySize);
        if (page.Entries == 0)
            return;

        if (page.Type == PageType.DATA_PAGE)
        {
            if (page.RepetitionEncoding != Encoding.RLE || page.DefinitionEncoding != Encoding.RLE)
                throw ValueDecoder.Unsupported(Encoding.BIT_PACKED);
            repetitions = content.TakeCounted();
            definitions = content.TakeCounted();
        }

        _repetitions = new(repetitions.ToArray(), leaf.MaxRepetition);
        _definitions = new(definitions.ToArray(), leaf.MaxDefinition);
        _entriesLeft = page.Entries;
        _entriesToCome -= page.Entries;
        StartValues(page, unpacked[^content.Rest.Length..], new(definitions.ToArray(), leaf.MaxDefinition));
    }

    // Always into _content, since the file's bytes may be overwritten once another column is read.
    private ReadOnlyMemory<byte> Unpack(ParquetPage page, ReadOnlyMemory<byte> packed)
    {
        var size = (int)page.UnpackedSize - page.RepetitionBytes - page.DefinitionBytes;
        _plain = default;
        Buffers.Reserve(ref _content, size);
        var unpacked = page.IsPacked ? PageCodec.Unpack(chunk.Codec, packed, _content.AsMemory(0, size)) : packed;
        unpacked.CopyTo(_content);
        return _content.AsMemory(0, unpacked.Length);
    }

    private void StartValues(ParquetPage page, ReadOnlyMemory<byte> encoded, LevelReader definitions)
    {
        _nextValue = 0;
        _valueCount = 0;
        _plain = page.Encoding == Encoding.PLAIN && leaf.ValueBytes > 0 ? encoded : default;
        if (!_plain.IsEmpty)
            return;

        CheckSize?.Invoke(page.Entries * sizeof(long));
        for (var entry = 0; entry < page.Entries; entry++)
            _valueCount += definitions.Next() == leaf.MaxDefinition ? 1 : 0;
        if (_values.Length < _valueCount)
            _values = GC.AllocateUninitializedArray<long>(_valueCount);
        decoder.Read(page.Encoding, new(encoded.Span), _values.AsSpan(0, _valueCount));
    }

    private void DecodeMorePlain()
    {
        _nextValue = 0;
        _valueCount = _plain.IsEmpty ? 0 : Math.Min(PlainValuesAtOnce, _plain.Length / leaf.ValueBytes);
        if (_valueCount == 0)
            throw new InvalidDataException("A page holds fewer values than it says.");
        decoder.Read(Encoding.PLAIN, new(_plain.Span), _values.AsSpan(0, _valueCount));
        _plain = _plain[(_valueCount * leaf.ValueBytes)..];
    }
}
