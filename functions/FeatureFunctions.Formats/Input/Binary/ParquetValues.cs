using FeatureFunctions.Core.Data;
using FeatureFunctions.Formats.Input.Values;
using NodaTime;

namespace FeatureFunctions.Formats.Input.Binary;

/// <summary>One column of one row group, decoded.</summary>
/// <param name="levels">For an optional column, 0 at each null, once its values have been read.</param>
internal sealed class ParquetValues(CellKind kind, int rows, int[]? levels)
{
    /// <summary>Stands for the code of bytes that are no text.</summary>
    public const long NotText = -1;

    private readonly TextPool _pool = new();
    private int[]? _levels = levels;
    private Column _column = null!;
    private bool _flawless;

    public long CodeOf(ReadOnlySpan<char> text) => _pool.CodeOf(text);

    /// <param name="present">The values that are not null, with no gaps.</param>
    public ParquetValues Fill<T>(T[] present, Func<T, long> toBits)
    {
        var bits = new long[rows];
        var nulls = _levels?.Contains(0) == true ? Array.ConvertAll(_levels, level => level == 0) : null;
        for (int row = 0, next = 0; row < rows; row++)
        {
            if (nulls is null || !nulls[row])
                bits[row] = toBits(present[next++]);
        }
        return Keep(bits, nulls, _pool.ToArray());
    }

    /// <summary>Takes a column over, and changes its values in place.</summary>
    public ParquetValues Convert(Column raw, Func<long, long> toBits)
    {
        for (var row = 0; row < rows; row++)
        {
            if (!raw.IsNull(row))
                raw.Bits[row] = toBits(raw.Bits[row]);
        }
        return Keep(raw.Bits, raw.Nulls, _pool.ToArray());
    }

    public ParquetValues Keep(long[] bits, bool[]? nulls, string[] texts)
    {
        var type = kind switch
        {
            CellKind.LocalTime => DataType.Timestamp,
            CellKind.Number => DataType.String,
            _ => (DataType)kind,
        };
        (_column, _levels) = (new(type, bits, nulls, texts), null);
        _flawless = type switch
        {
            DataType.String => kind == CellKind.Text
                && !Array.Exists(texts, text => text.Length == 0)
                && !bits.Contains(NotText),
            DataType.Double => AreFinite(_column.Doubles),
            DataType.Date => !bits.ContainsAnyExceptInRange(Micros.Earliest / Micros.Day, Micros.Latest / Micros.Day),
            DataType.Timestamp => !bits.ContainsAnyExceptInRange(Micros.Earliest, Micros.Latest),
            _ => true,
        };
        return this;
    }

    public Cell At(int row)
    {
        if (_column.IsNull(row))
            return default;
        var bits = _column.Bits[row];
        return _column.Type != DataType.String ? new(kind, bits)
            : bits == NotText ? new(CellKind.Bad, Reasons.NotUnicode)
            : new(kind, _column.Texts[bits]);
    }

    /// <summary>Whether every value is one of that type with no need to look at each.</summary>
    public bool IsReadyAs(DataType type, DateTimeZone zone) =>
        _flawless
        && (kind != CellKind.LocalTime || zone == DateTimeZone.Utc)
        && (type == _column.Type || (kind, type) is (CellKind.Long, DataType.Double));

    public Column Slice(DataType type, int start, int length)
    {
        var slice = _column.Slice(start, length).Compact();
        return type == slice.Type
            ? slice
            : new(type, Array.ConvertAll(slice.Bits, whole => BitConverter.DoubleToInt64Bits(whole)), slice.Nulls);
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
