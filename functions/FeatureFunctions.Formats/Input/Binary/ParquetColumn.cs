using System.Buffers.Binary;
using System.Globalization;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Formats.Input.Bytes;
using FeatureFunctions.Formats.Input.Values;
using FeatureFunctions.Formats.Parquet;
using Parquet.Meta;
using Physical = Parquet.Meta.Type;

namespace FeatureFunctions.Formats.Input.Binary;

/// <summary>A stored column of a user's Parquet file: where it lies, and what its physical values mean.</summary>
internal sealed class ParquetColumn
{
    private const int JulianDayOf1970 = 2_440_588;
    private const long NanosPerSecond = 1_000_000_000;

    private enum Meaning
    {
        Plain,
        Unsigned,
        Decimal,
        Date,
        Time,
        Instant,
        LocalTime,
        Int96,
        Uuid,
        Half,
    }

    private readonly string _name;
    private readonly LeafShape _leaf;
    private readonly int _chunk;
    private readonly int _parentDefinition;
    private readonly Meaning _meaning;
    private readonly CellKind _kind;
    private readonly long _perSecond;
    private readonly int _scale;

    /// <param name="chunk">Its place among the columns of a row group.</param>
    /// <param name="parentDefinition">The definition level from which the record that holds it is there.</param>
    public ParquetColumn(SchemaElement element, LeafShape leaf, int chunk, int parentDefinition)
    {
        _name = element.Name;
        _leaf = leaf;
        _chunk = chunk;
        _parentDefinition = parentDefinition;
        _meaning = MeaningOf(element);
        _perSecond = TicksPerSecond(element);
        _scale = element.LogicalType?.DECIMAL?.Scale ?? element.Scale ?? 0;
        var precision = element.LogicalType?.DECIMAL?.Precision ?? element.Precision ?? int.MaxValue;
        Type = (_meaning, leaf.Type) switch
        {
            (Meaning.Decimal, _) => LogicalValues.DecimalType(precision, _scale),
            (Meaning.Date, _) => DataType.Date,
            (Meaning.Instant or Meaning.LocalTime or Meaning.Int96, _) => DataType.Timestamp,
            (Meaning.Half, _) or (_, Physical.FLOAT or Physical.DOUBLE) => DataType.Double,
            (Meaning.Plain or Meaning.Unsigned, Physical.INT32) or (Meaning.Plain, Physical.INT64) => DataType.Long,
            (_, Physical.BOOLEAN) => DataType.Bool,
            _ => DataType.String,
        };
        _kind = (_meaning, leaf.Type) switch
        {
            (Meaning.LocalTime, _) => CellKind.LocalTime,
            (Meaning.Decimal, Physical.INT32 or Physical.INT64) when Type != DataType.String => (CellKind)Type,
            (Meaning.Decimal, _) or (Meaning.Unsigned, Physical.INT64) => CellKind.Number,
            _ => (CellKind)Type,
        };
    }

    public DataType Type { get; }

    private bool IsInteger => _leaf.Type is Physical.INT32 or Physical.INT64;

    private bool NeedsNoChange =>
        _meaning is Meaning.Plain or Meaning.Date
        || (_meaning is Meaning.Instant or Meaning.LocalTime && _perSecond == Micros.Second);

    public ParquetValues Read(InputFile file, StoredBytes stored, RowGroup group)
    {
        var meta = MetadataIn(group);
        file.Limits.CheckBlock(file.Name, meta.TotalCompressedSize);
        var start = ParquetPage.FirstOf(meta);
        // Early writers left the dictionary's header out of the size.
        var bytes = stored.Hold(start, (int)Math.Min(meta.TotalCompressedSize + 100, stored.Length - start));
        var pages = ParquetPage.Walk(bytes.Span, meta.NumValues);
        file.Limits.CheckBlock(file.Name, pages.Sum(page => page.UnpackedSize));

        var spelled = new TextPool();
        var decoder = NewDecoder(file, spelled);
        var chunks = new ChunkDecoder(_leaf, meta.Codec, decoder) { KeepsDefinitions = _parentDefinition > 0 };
        var chunk = chunks.Read(bytes, pages);
        if (IsInteger && !NeedsNoChange)
            ConvertIntegers(chunk.Bits, chunk.Nulls, spelled);
        var texts = decoder.FromBytes is null ? decoder.Texts.ToArray() : spelled.ToArray();
        return new(_kind, chunk, texts, _parentDefinition);
    }

    /// <summary>For the column of a list's items.</summary>
    public ParquetLists ReadLists(InputFile file, StoredBytes stored, RowGroup group, ParquetField list)
    {
        var meta = MetadataIn(group);
        var spelled = new TextPool();
        var decoder = NewDecoder(file, spelled);
        var lists = new ListDecoder(_leaf, list.Items!.Value.Definition, meta, decoder, (start, most) =>
            stored.Hold(start, (int)Math.Min(most, stored.Length - start))
        )
        {
            CheckSize = size => file.Limits.CheckBlock(file.Name, size),
        };

        // Texts are held until the chunk ends.
        var areTexts = _kind is CellKind.Text or CellKind.Number;
        if (areTexts)
            file.Limits.CheckBlock(file.Name, meta.TotalCompressedSize);
        var texts = IsInteger || decoder.FromBytes is not null ? spelled.Texts : decoder.Texts;
        return new(lists, areTexts ? DataType.StringList : Type.ListOf()!.Value, texts, list.ParentDefinition)
        {
            Convert = IsInteger && !NeedsNoChange ? items => ConvertIntegers(items, null, spelled) : null,
        };
    }

    private ValueDecoder NewDecoder(InputFile file, TextPool spelled) =>
        new(_leaf)
        {
            FromBytes = NeedsNoChange && _kind == CellKind.Text ? null : value => FromBytes(value, spelled),
            CheckSize = size => file.Limits.CheckBlock(file.Name, size),
        };

    private static Meaning MeaningOf(SchemaElement element) =>
        (element.LogicalType, element.ConvertedType) switch
        {
            _ when element.Type == Physical.INT96 => Meaning.Int96,
            ({ DECIMAL: not null }, _) or (_, ConvertedType.DECIMAL) => Meaning.Decimal,
            ({ DATE: not null }, _) or (_, ConvertedType.DATE) => Meaning.Date,
            ({ TIMESTAMP.IsAdjustedToUTC: false }, _) => Meaning.LocalTime,
            ({ TIMESTAMP: not null }, _) or (_, ConvertedType.TIMESTAMP_MILLIS or ConvertedType.TIMESTAMP_MICROS) =>
                Meaning.Instant,
            ({ TIME: not null }, _) or (_, ConvertedType.TIME_MILLIS or ConvertedType.TIME_MICROS) => Meaning.Time,
            ({ INTEGER.IsSigned: false }, _) or (_, ConvertedType.UINT_32 or ConvertedType.UINT_64) => Meaning.Unsigned,
            ({ UUID: not null }, _) => Meaning.Uuid,
            ({ FLOAT16: not null }, _) => Meaning.Half,
            _ => Meaning.Plain,
        };

    private static long TicksPerSecond(SchemaElement element) =>
        (element.LogicalType?.TIMESTAMP?.Unit ?? element.LogicalType?.TIME?.Unit, element.ConvertedType) switch
        {
            ({ NANOS: not null }, _) => NanosPerSecond,
            ({ MILLIS: not null }, _) or (_, ConvertedType.TIMESTAMP_MILLIS or ConvertedType.TIME_MILLIS) => 1000,
            _ => Micros.Second,
        };

    private ColumnMetaData MetadataIn(RowGroup group)
    {
        var chunk = group.Columns.ElementAtOrDefault(_chunk);
        if (chunk?.CryptoMetadata is not null)
            throw new UnsupportedException($"encryption for the column '{_name}'", "Write it without.");
        if (chunk?.FilePath is { Length: > 0 })
            throw new UnsupportedException("columns that lie in other files", "Use those files instead.");
        if (chunk?.MetaData is not { } meta || meta.Type != _leaf.Type)
            throw new InvalidDataException($"A row group lacks the column '{_name}'.");
        if (_leaf.MaxRepetition == 0 && meta.NumValues != group.NumRows)
            throw new InvalidDataException($"The column '{_name}' does not have one value for each row.");
        return meta;
    }

    private void ConvertIntegers(Span<long> bits, bool[]? nulls, TextPool spelled)
    {
        for (var entry = 0; entry < bits.Length; entry++)
        {
            if (nulls is null || !nulls[entry])
                bits[entry] = FromInteger(bits[entry], spelled);
        }
    }

    private long FromInteger(long number, TextPool spelled) =>
        (_meaning, _kind) switch
        {
            (Meaning.Instant or Meaning.LocalTime, _) => LogicalValues.ToMicros(number, _perSecond),
            (Meaning.Time, _) => spelled.CodeOf(LogicalValues.TimeOfDay(LogicalValues.ToMicros(number, _perSecond))),
            (Meaning.Unsigned, CellKind.Long) => (uint)number,
            (Meaning.Unsigned, _) => spelled.CodeOf(((ulong)number).ToString(CultureInfo.InvariantCulture)),
            (Meaning.Decimal, CellKind.Long) => number,
            (Meaning.Decimal, CellKind.Double) => BitConverter.DoubleToInt64Bits(number / Math.Pow(10, _scale)),
            (Meaning.Decimal, _) => spelled.CodeOf(LogicalValues.Decimal(number, _scale)),
            _ => throw Misfit(),
        };

    private long FromBytes(ReadOnlySpan<byte> bytes, TextPool spelled) =>
        _meaning switch
        {
            Meaning.Int96 => FromInt96(bytes),
            Meaning.Half => BitConverter.DoubleToInt64Bits((double)BinaryPrimitives.ReadHalfLittleEndian(bytes)),
            Meaning.Decimal => spelled.CodeOf(LogicalValues.Decimal(bytes, _scale)),
            Meaning.Uuid => spelled.CodeOf(new Guid(bytes, bigEndian: true).ToString()),
            _ => throw Misfit(),
        };

    // Too distant a day stays too distant, so that it is rejected rather than wrapped round.
    private static long FromInt96(ReadOnlySpan<byte> bytes)
    {
        var nanosOfDay = BinaryPrimitives.ReadInt64LittleEndian(bytes);
        var day = BinaryPrimitives.ReadInt32LittleEndian(bytes[8..]) - (long)JulianDayOf1970;
        var midnight = Math.Clamp(day, -100_000_000, 100_000_000) * Micros.Day;
        return midnight + LogicalValues.ToMicros(nanosOfDay, NanosPerSecond);
    }

    private InvalidDataException Misfit() => new($"The column '{_name}' has a type that does not fit its values.");
}
