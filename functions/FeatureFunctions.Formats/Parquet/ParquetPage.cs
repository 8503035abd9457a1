using Parquet.Meta;

namespace FeatureFunctions.Formats.Parquet;

/// <summary>One page of a column chunk.</summary>
/// <param name="header">As <see cref="CompactThrift.ReadIntegers"/> gives it.</param>
internal sealed class ParquetPage(Dictionary<int, long> header, int start)
{
    public PageType Type => (PageType)header[1];

    public long UnpackedSize => header[2];

    /// <summary>The entries of a data page, nulls included.</summary>
    public long Entries =>
        Type switch
        {
            PageType.DATA_PAGE => header[501],
            PageType.DATA_PAGE_V2 => header[801],
            _ => 0,
        };

    public long DictionarySize => header.GetValueOrDefault(701);

    public Encoding Encoding =>
        (Encoding)
            header.GetValueOrDefault(
                Type switch
                {
                    PageType.DATA_PAGE => 502,
                    PageType.DATA_PAGE_V2 => 804,
                    _ => 702,
                }
            );

    public Encoding DefinitionEncoding => (Encoding)header.GetValueOrDefault(503, (long)Encoding.RLE);

    public Encoding RepetitionEncoding => (Encoding)header.GetValueOrDefault(504, (long)Encoding.RLE);

    /// <summary>A version 2 page starts with its levels, which are never packed.</summary>
    public int RepetitionBytes => checked((int)header.GetValueOrDefault(806));

    public int DefinitionBytes => checked((int)header.GetValueOrDefault(805));

    public bool IsPacked => header.GetValueOrDefault(807, 1) == 1;

    /// <summary>Where the next page starts.</summary>
    public int End => checked(start + (int)header[3]);

    public ReadOnlyMemory<byte> BodyIn(ReadOnlyMemory<byte> chunk) =>
        End <= chunk.Length ? chunk[start..End] : throw PastTheEnd();

    /// <param name="entries">How many the chunk has left.</param>
    public static ParquetPage At(ReadOnlySpan<byte> chunk, int place, long entries)
    {
        var bytes = new ByteScanner(chunk[place..]);
        var header = CompactThrift.ReadIntegers(ref bytes);
        var page = new ParquetPage(header, chunk.Length - bytes.Rest.Length);
        var isPossible =
            (ulong)header[3] <= int.MaxValue
            && (ulong)page.UnpackedSize <= int.MaxValue
            && (ulong)page.DictionarySize <= (ulong)page.UnpackedSize
            && (ulong)page.Entries <= (ulong)entries;
        return isPossible ? page : throw new InvalidDataException("A page has impossible sizes.");
    }

    public static List<ParquetPage> Walk(ReadOnlySpan<byte> chunk, long entries)
    {
        var pages = new List<ParquetPage>();
        while (entries > 0)
        {
            var page = At(chunk, pages.Count == 0 ? 0 : pages[^1].End, entries);
            if (page.End > chunk.Length)
                throw PastTheEnd();
            entries -= page.Entries;
            pages.Add(page);
        }
        return pages;
    }

    /// <summary>Where a chunk's first page lies in its file.</summary>
    public static long FirstOf(ColumnMetaData chunk) =>
        chunk.DictionaryPageOffset is > 0 and var dictionary
        && (dictionary < chunk.DataPageOffset || chunk.DataPageOffset == 0)
            ? dictionary
            : chunk.DataPageOffset;

    private static InvalidDataException PastTheEnd() => new("A page runs past the end of its chunk.");
}
