using FeatureFunctions.Core.Data;
using FeatureFunctions.Formats.Input.Values;
using FeatureFunctions.Formats.Parquet;
using NodaTime;

namespace FeatureFunctions.Formats.Input.Binary;

/// <summary>One column of one row group, decoded. It lies in no list, so each of its entries is a row.</summary>
internal sealed class ParquetValues
{
    private readonly CellKind _kind;
    private readonly Column _column;
    private readonly int[]? _definitions;
    private readonly int _parentDefinition;
    private readonly bool _flawless;

    /// <param name="parentDefinition">
    /// The definition level from which the record that holds the column is there.
    /// </param>
    public ParquetValues(CellKind kind, DecodedChunk chunk, string[] texts, int parentDefinition)
    {
        var type = kind switch
        {
            CellKind.LocalTime => DataType.Timestamp,
            CellKind.Number => DataType.String,
            _ => (DataType)kind,
        };
        _kind = kind;
        _column = new(type, chunk.Bits, chunk.Nulls, texts);
        _definitions = chunk.Definitions;
        _parentDefinition = parentDefinition;
        _flawless = IsFlawless();
    }

    public bool HasNulls => _column.Nulls is not null;

    /// <summary>False where a record on its path is null, which is not the same as a null value.</summary>
    public bool IsThere(int row) => _definitions is null || _definitions[row] >= _parentDefinition;

    public Cell At(int row)
    {
        if (_column.IsNull(row))
            return default;
        var bits = _column.Bits[row];
        if (_column.Type != DataType.String)
            return new(_kind, bits);
        return bits == ValueDecoder.NotText ? new(CellKind.Bad, Reasons.NotUnicode) : new(_kind, _column.Pool[bits]);
    }

    /// <summary>Whether every value is one of that type with no need to look at each.</summary>
    public bool IsReadyAs(DataType type, DateTimeZone zone) =>
        _flawless
        && (_kind != CellKind.LocalTime || zone == DateTimeZone.Utc)
        && (type == _column.Type || (_kind, type) is (CellKind.Long, DataType.Double));

    public Column Slice(DataType type, int start, int length)
    {
        var slice = _column.Slice(start, length).Compact();
        return type == slice.Type
            ? slice
            : new(type, Array.ConvertAll(slice.Bits, whole => BitConverter.DoubleToInt64Bits(whole)), slice.Nulls);
    }

    private bool IsFlawless()
    {
        var bits = _column.Bits;
        return _column.Type switch
        {
            DataType.String => _kind == CellKind.Text
                && !Array.Exists(_column.Pool, text => text.Length == 0)
                && !bits.Contains(ValueDecoder.NotText),
            DataType.Double => AreFinite(_column.Doubles),
            DataType.Date => !bits.ContainsAnyExceptInRange(Micros.Earliest / Micros.Day, Micros.Latest / Micros.Day),
            DataType.Timestamp => !bits.ContainsAnyExceptInRange(Micros.Earliest, Micros.Latest),
            _ => true,
        };
    }

    private static bool AreFinite(ReadOnlySpan<double> numbers)
    {
        foreach (var number in numbers)
        {
            if (!double.IsFinite(number))
                return false;
        }
        return true;
    }
}
