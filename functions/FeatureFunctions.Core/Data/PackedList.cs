using System.Runtime.InteropServices;
using System.Text;

namespace FeatureFunctions.Core.Data;

/// <summary>
/// A list's items in one <see cref="string"/>, which is immutable and compares by content, so that lists move, hash and
/// weigh as texts do. A number takes four characters. A text takes two for its length, and then its own. No item is null.
/// </summary>
internal static class PackedList
{
    public const int MostItems = 8192;
    private const int NumberLength = sizeof(long) / sizeof(char);

    public static string Of(ReadOnlySpan<long> bits) => new(MemoryMarshal.Cast<long, char>(bits));

    public static string Of(ReadOnlySpan<long> codes, IReadOnlyList<string> texts)
    {
        var packed = new StringBuilder();
        foreach (var code in codes)
            packed.AppendItem(texts[(int)code]);
        return packed.ToString();
    }

    /// <summary>The bits of some rows of a column, none of them null.</summary>
    public static string Of(Column items, ReadOnlySpan<long> bits) =>
        items.Type == DataType.String ? Of(bits, items.Pool) : Of(bits);

    public static void AppendItem(this StringBuilder packed, long bits) =>
        packed.Append(MemoryMarshal.Cast<long, char>(new ReadOnlySpan<long>(in bits)));

    public static void AppendItem(this StringBuilder packed, ReadOnlySpan<char> text) =>
        packed.Append((char)(text.Length >> 16)).Append((char)text.Length).Append(text);

    /// <summary>The items of a list of longs or doubles.</summary>
    public static ReadOnlySpan<long> Bits(ReadOnlySpan<char> packed) => MemoryMarshal.Cast<char, long>(packed);

    public static ReadOnlySpan<double> Doubles(ReadOnlySpan<char> packed) => MemoryMarshal.Cast<char, double>(packed);

    /// <summary>Takes the first item from a list of texts.</summary>
    public static ReadOnlySpan<char> TakeText(scoped ref ReadOnlySpan<char> packed)
    {
        var text = packed.Slice(2, (packed[0] << 16) | packed[1]);
        packed = packed[(2 + text.Length)..];
        return text;
    }

    public static int Count(DataType list, ReadOnlySpan<char> packed)
    {
        if (list != DataType.StringList)
            return packed.Length / NumberLength;
        var count = 0;
        while (!packed.IsEmpty)
        {
            TakeText(ref packed);
            count++;
        }
        return count;
    }

    public static Value[] Items(DataType list, ReadOnlySpan<char> packed)
    {
        var items = new Value[Count(list, packed)];
        var type = list.Item();
        for (var i = 0; i < items.Length; i++)
            items[i] =
                type == DataType.String
                    ? Value.Of(TakeText(ref packed).ToString())
                    : Value.FromBits(type, Bits(packed)[i]);
        return items;
    }
}
