using System.Runtime.CompilerServices;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;

namespace FeatureFunctions.Core.Aggregates;

internal struct Tally : IPartial<Tally>
{
    private long _count;

    public void Add(Column values, int row) => _count++;

    public void Merge(in Tally later) => _count += later._count;

    public readonly Value Finish(FeatureDefinition feature) => Value.Of(_count);

    public readonly void Write(BinaryWriter writer) => writer.Write7BitEncodedInt64(_count);

    public static Tally Read(BinaryReader reader) => new() { _count = reader.Read7BitEncodedInt64() };
}

/// <summary>For sum and avg.</summary>
internal struct Total : IPartial<Total>
{
    public long Count;
    public ExactSum Sum;

    /// <summary>A number as two doubles that add up to it exactly, since one cannot hold every long.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static (double High, double Low) Split(Column values, int row)
    {
        const long ExactBelow = 1L << 53;
        var bits = values.Bits[row];
        if (values.Type == DataType.Double)
            return (BitConverter.Int64BitsToDouble(bits), 0);
        return bits is > -ExactBelow and < ExactBelow ? (bits, 0) : (bits & ~0xFFFFL, bits & 0xFFFFL);
    }

    public void Add(Column values, int row)
    {
        var (high, low) = Split(values, row);
        Count++;
        Sum.Add(high);
        if (low != 0)
            Sum.Add(low);
    }

    public void Merge(in Total later)
    {
        Count += later.Count;
        Sum.Add(later.Sum);
    }

    public readonly Value Finish(FeatureDefinition feature)
    {
        if (Count == 0)
            return Value.Null;
        if (feature.Aggregate == Aggregate.Avg)
            return Value.Of(Sum.Round() / Count);
        return feature.Input!.Type == DataType.Double ? Value.Of(Sum.Round()) : WholeSum();
    }

    public readonly void Write(BinaryWriter writer)
    {
        writer.Write7BitEncodedInt64(Count);
        Sum.Write(writer);
    }

    public static Total Read(BinaryReader reader) =>
        new() { Count = reader.Read7BitEncodedInt64(), Sum = ExactSum.Read(reader) };

    private readonly Value WholeSum()
    {
        Int128 whole = 0;
        for (var i = 0; i < Sum.PartCount; i++)
            whole += (Int128)Sum[i];
        return whole >= long.MinValue && whole <= long.MaxValue ? Value.Of((long)whole) : Value.Null;
    }
}

/// <summary>For variance and stddev. The textbook n·Σx² − (Σx)² is safe here because no step of it rounds.</summary>
internal struct Spread : IPartial<Spread>
{
    private Total _total;
    private ExactSum _squares;

    public void Add(Column values, int row)
    {
        _total.Add(values, row);
        var (high, low) = Total.Split(values, row);
        _squares.AddProduct(high, high);
        if (low == 0)
            return;
        _squares.AddProduct(2 * high, low);
        _squares.AddProduct(low, low);
    }

    public void Merge(in Spread later)
    {
        _total.Merge(later._total);
        _squares.Add(later._squares);
    }

    public readonly Value Finish(FeatureDefinition feature)
    {
        double count = _total.Count;
        if (count < 2)
            return Value.Null;
        var scaled = default(ExactSum);
        for (var i = 0; i < _squares.PartCount; i++)
        {
            if (_squares[i] != 0)
                scaled.AddProduct(count, _squares[i]);
        }
        var sum = _total.Sum;
        for (var i = 0; i < sum.PartCount; i++)
        {
            for (var j = 0; j <= i && sum[i] != 0; j++)
                scaled.AddProduct(i == j ? -sum[i] : -2 * sum[i], sum[j]);
        }
        var variance = Math.Max(scaled.Round(), 0) / (count * (count - 1));
        return Value.Of(feature.Aggregate == Aggregate.Stddev ? Math.Sqrt(variance) : variance);
    }

    public readonly void Write(BinaryWriter writer)
    {
        _total.Write(writer);
        _squares.Write(writer);
    }

    public static Spread Read(BinaryReader reader) =>
        new() { _total = Total.Read(reader), _squares = ExactSum.Read(reader) };
}

/// <summary>For min, max, first and last: one of the values, picked by a rule.</summary>
internal struct Pick<TRule> : IPartial<Pick<TRule>>
    where TRule : struct, IPickRule
{
    private Value _value;

    public void Add(Column values, int row) => Consider(values[row]);

    public void Merge(in Pick<TRule> later)
    {
        if (!later._value.IsNull)
            Consider(later._value);
    }

    public readonly Value Finish(FeatureDefinition feature) => _value;

    public readonly void Write(BinaryWriter writer) => writer.WriteValue(_value);

    public static Pick<TRule> Read(BinaryReader reader) => new() { _value = reader.ReadValue() };

    private void Consider(Value later)
    {
        if (_value.IsNull || default(TRule).Prefers(later, _value))
            _value = later;
    }
}

internal interface IPickRule
{
    bool Prefers(Value later, Value earlier);
}

internal readonly struct Least : IPickRule
{
    public bool Prefers(Value later, Value earlier) => Value.Compare(later, earlier) < 0;
}

internal readonly struct Greatest : IPickRule
{
    public bool Prefers(Value later, Value earlier) => Value.Compare(later, earlier) > 0;
}

internal readonly struct Earliest : IPickRule
{
    public bool Prefers(Value later, Value earlier) => false;
}

internal readonly struct Latest : IPickRule
{
    public bool Prefers(Value later, Value earlier) => true;
}
