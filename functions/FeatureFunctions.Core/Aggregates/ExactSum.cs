using System.Runtime.CompilerServices;

namespace FeatureFunctions.Core.Aggregates;

/// <summary>
/// A sum of doubles with no rounding until it is read, so it does not depend on the order or grouping of its terms.
/// The sum is that of its parts: what one part cannot hold falls to the next. Ordinary data stops at the second part
/// and its squares at the fourth; anything wilder goes to a list.
/// </summary>
internal struct ExactSum
{
    private const int FixedParts = 4;

    private double _first,
        _second,
        _third,
        _fourth;

    // Never changed in place, so copies of this struct may share it.
    private double[]? _rest;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(double term)
    {
        // Whether the first part loses anything is a toss-up, so asking would cost more than the second step.
        var lost = Absorb(ref _second, Absorb(ref _first, term));
        if (lost != 0)
            AddBelow(lost);
    }

    public void AddProduct(double a, double b)
    {
        var product = a * b;
        Add(product);
        var lost = Math.FusedMultiplyAdd(a, b, -product);
        if (lost != 0)
            Add(lost);
    }

    public void Add(in ExactSum other)
    {
        Add(other._first);
        Add(other._second);
        if (other._third == 0 && other._fourth == 0 && other._rest is null)
            return;
        for (var i = 2; i < other.PartCount; i++)
            Add(other[i]);
    }

    public readonly int PartCount => FixedParts + (_rest?.Length ?? 0);

    public readonly double this[int part] =>
        part switch
        {
            0 => _first,
            1 => _second,
            2 => _third,
            3 => _fourth,
            _ => _rest![part - FixedParts],
        };

    /// <summary>The nearest double. Not finite if the sum ever passed the range of doubles.</summary>
    public readonly double Round()
    {
        if (_third == 0 && _fourth == 0 && _rest is null)
            return _first + _second;
        Span<double> parts = _rest is null ? stackalloc double[FixedParts] : new double[PartCount];
        var count = 0;
        for (var i = 0; i < PartCount; i++)
            count = Grow(parts, count, this[i]);

        var total = 0.0;
        var lost = 0.0;
        while (count > 0 && lost == 0)
        {
            count--;
            lost = Absorb(ref total, parts[count]);
        }
        // A tie was rounded to even, but the parts still below it say which way it really leans.
        if (count > 0 && (lost < 0) == (parts[count - 1] < 0) && total + (2 * lost) - total == 2 * lost)
            total += 2 * lost;
        return total;
    }

    public readonly void Write(BinaryWriter writer)
    {
        var count = PartCount;
        while (count > 0 && this[count - 1] == 0)
            count--;
        writer.Write7BitEncodedInt(count);
        for (var i = 0; i < count; i++)
            writer.Write(this[i]);
    }

    public static ExactSum Read(BinaryReader reader)
    {
        var sum = default(ExactSum);
        for (var left = reader.Read7BitEncodedInt(); left > 0; left--)
            sum.Add(reader.ReadDouble());
        return sum;
    }

    // Knuth's two-sum: adds the term to the part, and returns exactly what rounding lost.
    private static double Absorb(ref double part, double term)
    {
        var sum = part + term;
        var taken = sum - part;
        var lost = (part - (sum - taken)) + (term - taken);
        part = sum;
        return lost;
    }

    // Shewchuk's expansion: the parts stay non-zero, ascending and free of overlapping bits.
    private static int Grow(Span<double> parts, int count, double term)
    {
        var kept = 0;
        for (var i = 0; i < count; i++)
        {
            var lost = Absorb(ref term, parts[i]);
            if (lost == 0)
                continue;
            parts[kept] = lost;
            kept++;
        }
        if (term == 0)
            return kept;
        parts[kept] = term;
        return kept + 1;
    }

    private void AddBelow(double term)
    {
        term = Absorb(ref _third, term);
        if (term != 0)
            term = Absorb(ref _fourth, term);
        if (term == 0 || !double.IsFinite(term))
            return;

        double[] parts = [.. _rest ?? [], 0];
        _rest = parts[..Grow(parts, parts.Length - 1, term)];
    }
}
