using Parquet.Meta;
using Physical = Parquet.Meta.Type;

namespace FeatureFunctions.Formats.Parquet;

/// <summary>
/// Reads those parts of a footer that say what the columns are and where they lie. The numbers are the field ids of
/// parquet.thrift. Parquet.Net goes by a field's id alone, and so fails on a writer that has used an id for its own
/// ends.
/// </summary>
internal static class FooterReader
{
    public static FileMetaData Read(ReadOnlyMemory<byte> encoded)
    {
        var footer = new ThriftStruct(encoded);
        return new()
        {
            Schema = [.. footer.Items(2).Select(Element)],
            NumRows = Required(footer.Integer(3)),
            RowGroups = [.. footer.Items(4).Select(Group)],
        };
    }

    private static SchemaElement Element(ThriftStruct element) =>
        new()
        {
            Type = (Physical?)element.Integer(1),
            TypeLength = (int?)element.Integer(2),
            RepetitionType = (FieldRepetitionType?)element.Integer(3),
            Name = element.Text(4) ?? "",
            NumChildren = (int?)element.Integer(5),
            ConvertedType = (ConvertedType?)element.Integer(6),
            Scale = (int?)element.Integer(7),
            Precision = (int?)element.Integer(8),
            LogicalType = element.Inner(10) is { } logical ? Logical(logical) : null,
        };

    // Those that are left out, such as STRING and JSON, change nothing in how a value is read.
    private static LogicalType Logical(ThriftStruct type) =>
        new()
        {
            MAP = type.Has(2) ? new() : null,
            LIST = type.Has(3) ? new() : null,
            DECIMAL = type.Inner(5) is { } number
                ? new() { Scale = (int)Required(number.Integer(1)), Precision = (int)Required(number.Integer(2)) }
                : null,
            DATE = type.Has(6) ? new() : null,
            TIME = type.Inner(7) is { } time ? new() { Unit = Unit(time) } : null,
            TIMESTAMP = type.Inner(8) is { } stamp
                ? new() { IsAdjustedToUTC = stamp.IsTrue(1), Unit = Unit(stamp) }
                : null,
            INTEGER = type.Inner(10) is { } integer ? new() { IsSigned = integer.IsTrue(2) } : null,
            UUID = type.Has(14) ? new() : null,
            FLOAT16 = type.Has(15) ? new() : null,
        };

    private static TimeUnit Unit(ThriftStruct time)
    {
        var unit = time.Inner(2) ?? throw Incomplete();
        return new()
        {
            MILLIS = unit.Has(1) ? new() : null,
            MICROS = unit.Has(2) ? new() : null,
            NANOS = unit.Has(3) ? new() : null,
        };
    }

    private static RowGroup Group(ThriftStruct group) =>
        new() { Columns = [.. group.Items(1).Select(Chunk)], NumRows = Required(group.Integer(3)) };

    private static ColumnChunk Chunk(ThriftStruct chunk) =>
        new()
        {
            FilePath = chunk.Text(1),
            MetaData = chunk.Inner(3) is { } meta ? Metadata(meta) : null,
            CryptoMetadata = chunk.Inner(8) is null ? null : new(),
        };

    private static ColumnMetaData Metadata(ThriftStruct meta) =>
        new()
        {
            Type = (Physical)Required(meta.Integer(1)),
            Codec = (CompressionCodec)Required(meta.Integer(4)),
            NumValues = Required(meta.Integer(5)),
            TotalCompressedSize = Required(meta.Integer(7)),
            DataPageOffset = Required(meta.Integer(9)),
            DictionaryPageOffset = meta.Integer(11),
        };

    private static long Required(long? field) => field ?? throw Incomplete();

    private static InvalidDataException Incomplete() => new("Its footer lacks a required field.");
}
