using FeatureFunctions.Core.Data;
using static FeatureFunctions.Core.Expressions.Binding.Overload;

namespace FeatureFunctions.Core.Expressions.Binding;

/// <summary>Functions on lists. Sums go from the first item to the last, so every machine gives the same bits.</summary>
internal static class Lists
{
    private static readonly DataType[] OfNumbers = [DataType.DoubleList, DataType.LongList];

    public static IEnumerable<Overload> Overloads()
    {
        foreach (var list in OfNumbers.Append(DataType.StringList))
        {
            yield return Distinct("length", [list], DataType.Long, values => Value.Of(Length(values[0])));
            yield return Distinct("contains", [list, list.Item()], DataType.Bool, values =>
                Value.Of(Contains(values[0], values[1]))
            );
        }

        foreach (var pair in OfNumbers.SelectMany(_ => OfNumbers, (left, right) => new[] { left, right }))
        {
            yield return Distinct("dot", pair, DataType.Double, Dot, Mismatch);
            yield return Distinct("cosine", pair, DataType.Double, Cosine, Mismatch);
        }
    }

    private static int Length(Value list) => PackedList.Count(list.Type, list.Pooled);

    private static bool Contains(Value list, Value item) =>
        list.Type switch
        {
            DataType.LongList => PackedList.Bits(list.Pooled).Contains(item.Bits),
            DataType.DoubleList => PackedList.Doubles(list.Pooled).Contains(item.Number),
            _ => ContainsText(list.Pooled, item.Text),
        };

    private static bool ContainsText(ReadOnlySpan<char> packed, ReadOnlySpan<char> text)
    {
        while (!packed.IsEmpty)
        {
            if (PackedList.TakeText(ref packed).SequenceEqual(text))
                return true;
        }
        return false;
    }

    private static string? Mismatch(Value[] lists) =>
        Length(lists[0]) == Length(lists[1]) ? null : $"the lists have {Length(lists[0])} and {Length(lists[1])} items";

    private static Value Dot(Value[] lists) =>
        Mismatch(lists) is null ? Value.Of(Dot(Numbers(lists[0]), Numbers(lists[1]))) : Value.Null;

    // A list of zeros has no direction, and gives null.
    private static Value Cosine(Value[] lists)
    {
        if (Mismatch(lists) is not null)
            return Value.Null;
        var a = Numbers(lists[0]);
        var b = Numbers(lists[1]);
        var lengths = Math.Sqrt(Dot(a, a)) * Math.Sqrt(Dot(b, b));
        return double.IsNormal(lengths) ? Value.Of(Math.Clamp(Dot(a, b) / lengths, -1, 1)) : Value.Null;
    }

    private static double Dot(ReadOnlySpan<double> a, ReadOnlySpan<double> b)
    {
        var sum = 0.0;
        for (var i = 0; i < a.Length; i++)
            sum += a[i] * b[i];
        return sum;
    }

    private static ReadOnlySpan<double> Numbers(Value list) =>
        list.Type == DataType.DoubleList
            ? PackedList.Doubles(list.Pooled)
            : Array.ConvertAll(list.Items(), item => item.Number);
}
