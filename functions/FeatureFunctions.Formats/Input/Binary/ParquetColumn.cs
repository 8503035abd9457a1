using System.Buffers.Binary;
using System.Globalization;
using System.Numerics;
using System.Text.Unicode;
using FeatureFunctions.Core;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Formats.Input.Bytes;
using FeatureFunctions.Formats.Input.Values;
using FeatureFunctions.Formats.Parquet;
using Parquet;
using Parquet.Meta;
using Parquet.Schema;
using Physical = Parquet.Meta.Type;

namespace FeatureFunctions.Formats.Input.Binary;

/// <summary>
/// A flat column of a user's Parquet file. What <see cref="ChunkDecoder"/> does not know goes to the library, with its
/// page sizes checked first, since it trusts them. It is asked only for physical values: its own conversions fail a
/// whole file for one time beyond the year 9999, and hide whether a time has a zone.
/// </summary>
internal sealed class ParquetColumn
{
    private const int JulianDayOf1970 = 2_440_588;

    private enum Meaning
    {
        Plain,
        Text,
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

    private readonly Physical _physical;
    private readonly Meaning _meaning;
    private readonly long _perSecond;
    private readonly int _scale;

    /// <summary>Notes the element's annotations, and takes them off it.</summary>
    public ParquetColumn(SchemaElement element)
    {
        var (logical, converted) = (element.LogicalType, element.ConvertedType);
        (Name, _physical, _scale) = (element.Name, element.Type!.Value, logical?.DECIMAL?.Scale ?? element.Scale ?? 0);
        var unit = logical?.TIMESTAMP?.Unit ?? logical?.TIME?.Unit;
        _perSecond =
            unit?.NANOS is not null ? 1_000_000_000
            : unit?.MILLIS is not null || converted is ConvertedType.TIMESTAMP_MILLIS or ConvertedType.TIME_MILLIS
                ? 1000
            : Micros.Second;
        _meaning = (logical, converted) switch
        {
            _ when _physical == Physical.INT96 => Meaning.Int96,
            ({ DECIMAL: not null }, _) or (_, ConvertedType.DECIMAL) => Meaning.Decimal,
            ({ DATE: not null }, _) or (_, ConvertedType.DATE) => Meaning.Date,
            ({ TIMESTAMP.IsAdjustedToUTC: false }, _) => Meaning.LocalTime,
            ({ TIMESTAMP: not null }, _) or (_, ConvertedType.TIMESTAMP_MILLIS or ConvertedType.TIMESTAMP_MICROS) =>
                Meaning.Instant,
            ({ TIME: not null }, _) or (_, ConvertedType.TIME_MILLIS or ConvertedType.TIME_MICROS) => Meaning.Time,
            ({ INTEGER.IsSigned: false }, _) or (_, ConvertedType.UINT_32 or ConvertedType.UINT_64) => Meaning.Unsigned,
            ({ STRING: not null }, _) or (_, ConvertedType.UTF8) => Meaning.Text,
            ({ UUID: not null }, _) => Meaning.Uuid,
            ({ FLOAT16: not null }, _) => Meaning.Half,
            _ => Meaning.Plain,
        };
        Type = (_meaning, _physical) switch
        {
            (Meaning.Decimal, _) => LogicalValues.DecimalType(
                logical?.DECIMAL?.Precision ?? element.Precision ?? int.MaxValue,
                _scale
            ),
            (Meaning.Date, _) => DataType.Date,
            (Meaning.Instant or Meaning.LocalTime or Meaning.Int96, _) => DataType.Timestamp,
            (Meaning.Half, _) or (_, Physical.FLOAT or Physical.DOUBLE) => DataType.Double,
            (Meaning.Plain or Meaning.Unsigned, Physical.INT32) or (Meaning.Plain, Physical.INT64) => DataType.Long,
            (_, Physical.BOOLEAN) => DataType.Bool,
            _ => DataType.String,
        };
        Kind = (_meaning, _physical) switch
        {
            (Meaning.LocalTime, _) => CellKind.LocalTime,
            (Meaning.Decimal, Physical.INT32 or Physical.INT64) when Type != DataType.String => (CellKind)Type,
            (Meaning.Decimal, _) or (Meaning.Unsigned, Physical.INT64) => CellKind.Number,
            _ => (CellKind)Type,
        };
        (element.LogicalType, element.ConvertedType) = (null, null);
        if (_meaning == Meaning.Int96)
            (element.Type, element.TypeLength) = (Physical.FIXED_LEN_BYTE_ARRAY, 12);
    }

    public string Name { get; }

    public DataType Type { get; }

    public CellKind Kind { get; }

    public ParquetValues Read(InputFile file, StoredBytes stored, ParquetRowGroupReader group, DataField field)
    {
        var rows = (int)group.RowCount;
        var meta = group.GetMetadata(field)?.MetaData
            ?? throw new InvalidDataException($"A row group lacks the column '{Name}'.");
        if (meta.NumValues != rows)
            throw new InvalidDataException($"The column '{Name}' does not have one value for each row.");
        (meta.Statistics, meta.IndexPageOffset) = (null, null);
        file.Limits.CheckBlock(file.Name, meta.TotalCompressedSize);
        var start = ParquetPage.FirstOf(meta);
        // Early writers left the dictionary's header out of the size.
        var chunk = stored.Hold(start, (int)Math.Min(meta.TotalCompressedSize + 100, stored.Length - start));
        var pages = ParquetPage.Walk(chunk, rows);
        file.Limits.CheckBlock(file.Name, pages.Sum(page => page.UnpackedSize));
        if (TryDecode(chunk, pages, meta.Codec, field.MaxDefinitionLevel > 0, rows) is { } decoded)
            return decoded;
        if (pages.Exists(page => page.Encoding == Encoding.RLE))
            throw new UserErrorException(
                $"{file.Name} is packed with {meta.Codec}, in which its column '{Name}' cannot be read. "
                    + $"Write it with Snappy or Zstandard."
            );

        var levels = field.MaxDefinitionLevel > 0 ? new int[rows] : null;
        var values = new ParquetValues(Kind, rows, levels);
        switch (_physical)
        {
            case Physical.BOOLEAN:
                return values.Fill(Raw<bool>(), flag => flag ? 1 : 0);
            case Physical.INT32:
                return values.Fill(Raw<int>(), number =>
                    FromInteger(_meaning == Meaning.Unsigned ? (uint)number : number, values)
                );
            case Physical.INT64:
                return values.Fill(Raw<long>(), number => FromInteger(number, values));
            case Physical.FLOAT:
                return values.Fill(Raw<float>(), number => BitConverter.DoubleToInt64Bits(number));
            case Physical.DOUBLE:
                return values.Fill(Raw<double>(), BitConverter.DoubleToInt64Bits);
            default:
                return values.Fill(Raw<ReadOnlyMemory<byte>>(), bytes => FromBytes(bytes.Span, values));
        }

        T[] Raw<T>()
            where T : struct
        {
            var raw = new T[rows];
            // The chunk is in memory, so this does not wait.
            group
                .ReadRawAsync<T>(field, raw, levels is null ? null : (Memory<int>?)levels.AsMemory(), null)
                .AsTask()
                .GetAwaiter()
                .GetResult();
            return raw;
        }
    }

    private ParquetValues? TryDecode(
        ReadOnlySpan<byte> chunk,
        List<ParquetPage> pages,
        CompressionCodec codec,
        bool optional,
        int rows
    )
    {
        if (
            !ChunkDecoder.CanRead(_physical, codec, pages)
            || (_physical == Physical.BYTE_ARRAY) != (_meaning == Meaning.Text)
        )
            return null;
        try
        {
            var (raw, values) = (
                new ChunkDecoder(_physical, codec, optional, rows).Read(Type, chunk, pages),
                new ParquetValues(Kind, rows, null)
            );
            var needsNoChange =
                _meaning is Meaning.Plain or Meaning.Text or Meaning.Date
                || (_meaning is Meaning.Instant or Meaning.LocalTime && _perSecond == Micros.Second);
            return needsNoChange || _physical is not (Physical.INT32 or Physical.INT64)
                ? values.Keep(raw.Bits, raw.Nulls, raw.Texts)
                : values.Convert(raw, number =>
                    FromInteger(
                        _meaning == Meaning.Unsigned && _physical == Physical.INT32 ? (uint)number : number,
                        values
                    )
                );
        }
        catch (System.Text.DecoderFallbackException)
        {
            // The slower way sets aside only the rows whose bytes are no text.
            return null;
        }
    }

    private long FromInteger(long number, ParquetValues values) =>
        Kind switch
        {
            CellKind.Timestamp or CellKind.LocalTime => LogicalValues.ToMicros(number, _perSecond),
            CellKind.Double => BitConverter.DoubleToInt64Bits(number / Math.Pow(10, _scale)),
            CellKind.Text => values.CodeOf(LogicalValues.TimeOfDay(LogicalValues.ToMicros(number, _perSecond))),
            CellKind.Number => values.CodeOf(
                _meaning == Meaning.Unsigned
                    ? ((ulong)number).ToString(CultureInfo.InvariantCulture)
                    : LogicalValues.Decimal(new BigInteger(number), _scale)
            ),
            _ => number,
        };

    private long FromBytes(ReadOnlySpan<byte> bytes, ParquetValues values) =>
        _meaning switch
        {
            Meaning.Int96 => (
                Math.Clamp(
                    BinaryPrimitives.ReadInt32LittleEndian(bytes[8..]) - (long)JulianDayOf1970,
                    -100_000_000,
                    100_000_000
                ) * Micros.Day
            ) + LogicalValues.ToMicros(BinaryPrimitives.ReadInt64LittleEndian(bytes), 1_000_000_000),
            Meaning.Half => BitConverter.DoubleToInt64Bits((double)BinaryPrimitives.ReadHalfLittleEndian(bytes)),
            Meaning.Decimal => values.CodeOf(LogicalValues.Decimal(bytes, _scale)),
            Meaning.Uuid => values.CodeOf(new Guid(bytes, bigEndian: true).ToString()),
            Meaning.Plain or Meaning.Text => Utf8.IsValid(bytes)
                ? values.CodeOf(System.Text.Encoding.UTF8.GetString(bytes))
                : ParquetValues.NotText,
            _ => throw new InvalidDataException($"The column '{Name}' has a type that does not fit its values."),
        };
}
