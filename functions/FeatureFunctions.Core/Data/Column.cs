using System.Runtime.InteropServices;

namespace FeatureFunctions.Core.Data;

/// <summary>
/// An immutable run of values of one type. Every type fits 64 bits, so one piece of code moves them all:
/// a double is its bit pattern, a bool 0 or 1, and a string or a list an index into <see cref="Pool"/>.
/// </summary>
internal sealed class Column(DataType type, long[] bits, bool[]? nulls = null, string[]? texts = null)
{
    public DataType Type { get; } = type;

    /// <summary>One entry for each row; 0 where the row is null.</summary>
    public long[] Bits { get; } = bits;

    /// <summary>True for each null row. May be absent when there is none.</summary>
    public bool[]? Nulls { get; } = nulls;

    /// <summary>The texts or the <see cref="PackedList"/>s that the bits point to. Entries may repeat or be unused.</summary>
    public string[] Pool { get; } = texts ?? [];

    public int Length => Bits.Length;

    public ReadOnlySpan<double> Doubles => MemoryMarshal.Cast<long, double>(Bits);

    public Value this[int row] =>
        IsNull(row) ? Value.Null
        : Type.IsPooled() ? Value.FromPool(Type, Pool[Bits[row]])
        : Value.FromBits(Type, Bits[row]);

    public bool IsNull(int row) => Nulls is not null && Nulls[row];

    public static Column Of(DataType type, params IEnumerable<Value> values)
    {
        var builder = new ColumnBuilder(type);
        foreach (var value in values)
            builder.Add(value);
        return builder.Build();
    }

    public static Column Repeat(DataType type, Value value, int length)
    {
        var bits = new long[length];
        if (value.IsNull)
        {
            var nulls = new bool[length];
            Array.Fill(nulls, true);
            return new(type, bits, nulls);
        }
        if (value.Bits != 0)
            Array.Fill(bits, value.Bits);
        return new(type, bits, null, value.Pooled is null ? null : [value.Pooled]);
    }

    /// <summary>The given rows in the given order. A negative row gives null.</summary>
    public Column Take(ReadOnlySpan<int> rows)
    {
        var source = Bits;
        var bits = GC.AllocateUninitializedArray<long>(rows.Length);
        if (Nulls is null && !rows.ContainsAnyInRange(int.MinValue, -1))
        {
            for (var i = 0; i < rows.Length; i++)
                bits[i] = source[rows[i]];
            return new(Type, bits, null, Pool);
        }
        var nulls = new bool[rows.Length];
        for (var i = 0; i < rows.Length; i++)
        {
            var row = rows[i];
            nulls[i] = row < 0 || IsNull(row);
            bits[i] = row < 0 ? 0 : source[row];
        }
        return new(Type, bits, nulls, Pool);
    }

    public Column Slice(int start, int length) =>
        start == 0 && length == Length
            ? this
            : new(Type, Copy(Bits.AsSpan(start, length)), Nulls?.AsSpan(start, length).ToArray(), Pool);

    /// <summary>This column with <paramref name="fallback"/> in place of each null.</summary>
    public Column Coalesce(Value fallback)
    {
        if (Nulls is null || fallback.IsNull)
            return this;
        var bits = (long[])Bits.Clone();
        var filler = Type.IsPooled() ? Pool.Length : fallback.Bits;
        for (var row = 0; row < bits.Length; row++)
        {
            if (Nulls[row])
                bits[row] = filler;
        }
        return new(Type, bits, null, fallback.Pooled is null ? Pool : [.. Pool, fallback.Pooled]);
    }

    public Column NullWhere(Func<int, bool> isNull)
    {
        var rows = RowOrder.Identity(Length);
        for (var row = 0; row < rows.Length; row++)
            rows[row] = isNull(row) ? -1 : row;
        return Take(rows);
    }

    /// <summary>The rows of a bool column that are true: not false and not null.</summary>
    public int[] TrueRows()
    {
        var rows = new int[Length - Bits.AsSpan().Count(0)];
        var found = 0;
        for (var row = 0; found < rows.Length; row++)
        {
            if (Bits[row] == 0)
                continue;
            rows[found] = row;
            found++;
        }
        return rows;
    }

    /// <summary>Joins columns end to end, and lets go of the texts that no row uses.</summary>
    public static Column Concat(DataType type, IReadOnlyList<Column> parts)
    {
        if (parts.Count == 1)
            return parts[0];
        var bits = GC.AllocateUninitializedArray<long>(parts.Sum(part => part.Length));
        var nulls = parts.Any(part => part.Nulls is not null) ? new bool[bits.Length] : null;
        var texts = new List<string>();
        var start = 0;
        foreach (var part in parts)
        {
            if (type.IsPooled())
                part.Recode(bits.AsSpan(start, part.Length), texts);
            else
                part.Bits.CopyTo(bits, start);
            part.Nulls?.CopyTo(nulls!, start);
            start += part.Length;
        }
        return new(type, bits, nulls, [.. texts]);
    }

    /// <summary>
    /// One column from several, with each part's row i at that part's place i. Every place is taken once.
    /// </summary>
    public static Column Scatter(DataType type, IReadOnlyList<Column> parts, IReadOnlyList<int[]> places)
    {
        var bits = GC.AllocateUninitializedArray<long>(parts.Sum(part => part.Length));
        var nulls = parts.Any(part => part.Nulls is not null) ? new bool[bits.Length] : null;
        var texts = new List<string>();
        for (var i = 0; i < parts.Count; i++)
        {
            var part = parts[i].Compact();
            var from = part.Bits;
            var to = places[i];
            var firstText = texts.Count;
            for (var row = 0; row < to.Length; row++)
                bits[to[row]] = from[row] + firstText;
            for (var row = 0; row < part.Nulls?.Length; row++)
            {
                if (!part.Nulls[row])
                    continue;
                bits[to[row]] = 0;
                nulls![to[row]] = true;
            }
            texts.AddRange(part.Pool);
        }
        return new(type, bits, nulls, [.. texts]);
    }

    /// <summary>The entries of <see cref="Pool"/> that some row points to.</summary>
    public int[] UsedCodes()
    {
        var used = new bool[Pool.Length];
        for (var row = 0; row < Length; row++)
        {
            if (!IsNull(row))
                used[Bits[row]] = true;
        }
        return RowOrder.Where(used.Length, code => used[code]);
    }

    /// <summary>
    /// The characters that this column holds: of each entry of the pool, or of each row where those are fewer.
    /// </summary>
    public int[] TextLengths()
    {
        if (Pool.Length <= Length)
            return Array.ConvertAll(Pool, text => text.Length);
        var lengths = new int[Length];
        for (var row = 0; row < lengths.Length; row++)
            lengths[row] = IsNull(row) ? 0 : Pool[Bits[row]].Length;
        return lengths;
    }

    /// <summary>This column without the texts that no row uses, for when a few rows outlive their batch.</summary>
    public Column Compact()
    {
        if (Pool.Length <= Length)
            return this;
        var bits = new long[Length];
        var texts = new List<string>();
        Recode(bits, texts);
        return new(Type, bits, Nulls, [.. texts]);
    }

    private static long[] Copy(ReadOnlySpan<long> bits)
    {
        var copy = GC.AllocateUninitializedArray<long>(bits.Length);
        bits.CopyTo(copy);
        return copy;
    }

    private void Recode(Span<long> bits, List<string> texts)
    {
        var codesFromOne = new int[Pool.Length];
        for (var row = 0; row < bits.Length; row++)
        {
            if (IsNull(row))
            {
                bits[row] = 0;
                continue;
            }
            ref var code = ref codesFromOne[Bits[row]];
            if (code == 0)
            {
                texts.Add(Pool[Bits[row]]);
                code = texts.Count;
            }
            bits[row] = code - 1;
        }
    }
}
