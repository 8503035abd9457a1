using System.Runtime.InteropServices;
using FeatureFunctions.Core.Data;

namespace FeatureFunctions.Core.Events;

/// <summary>
/// The one text of a key or an event id. Parts are joined by U+0000 and escaped so that different parts never give
/// the same text, and texts sort as their parts do.
/// </summary>
internal static class KeyText
{
    public static string At(IReadOnlyList<Column> parts, int row) =>
        Join([.. parts.Select(part => part[row].ToString())]);

    public static string Join(string[] parts) => parts is [var only] ? only : string.Join('\0', parts.Select(Escape));

    public static string[] Split(string text, int parts) =>
        parts == 1 ? [text] : [.. text.Split('\0').Select(Unescape)];

    /// <summary>A string column of the keys; null where any part is.</summary>
    public static Column Of(IReadOnlyList<Column> parts)
    {
        if (parts is [{ Type: DataType.String } text])
            return text;
        if (parts is [var single])
            return OfNumbers(single);
        var keys = new ColumnBuilder(DataType.String, parts[0].Length);
        for (var row = 0; row < parts[0].Length; row++)
            keys.Add(parts.Any(part => part.IsNull(row)) ? Value.Null : Value.Of(At(parts, row)));
        return keys.Build();
    }

    /// <summary>The same for some columns of a batch. With none, every row has the one key, which is empty.</summary>
    public static Column Of(Batch rows, IReadOnlyList<string> parts) =>
        parts.Count == 0
            ? Column.Repeat(DataType.String, Value.Of(""), rows.RowCount)
            : Of([.. parts.Select(part => rows[part])]);

    /// <summary>A key as an error message shows it.</summary>
    public static string Show(string key) => key.Replace("\0", ", ", StringComparison.Ordinal);

    /// <summary>Which of <paramref name="shards"/> a key belongs to, the same in every process.</summary>
    public static int Shard(string key, int shards) => shards == 1 ? 0 : (int)(TextHash.Of(key) % (ulong)shards);

    /// <summary>
    /// For each row of a string column, <paramref name="number"/> of its text, asked once for each text; -1 for null.
    /// </summary>
    public static int[] Map(Column keys, Func<string, int> number)
    {
        const int NotAsked = int.MinValue;
        var byCode = new int[keys.Pool.Length];
        Array.Fill(byCode, NotAsked);
        var numbers = GC.AllocateUninitializedArray<int>(keys.Length);
        for (var row = 0; row < numbers.Length; row++)
        {
            if (keys.IsNull(row))
            {
                numbers[row] = -1;
                continue;
            }
            var code = keys.Bits[row];
            if (byCode[code] == NotAsked)
                byCode[code] = number(keys.Pool[code]);
            numbers[row] = byCode[code];
        }
        return numbers;
    }

    private static string Escape(string part) =>
        part.Replace("\u0001", "\u0001\u0002", StringComparison.Ordinal)
            .Replace("\0", "\u0001\u0001", StringComparison.Ordinal);

    private static string Unescape(string part) =>
        string.Join(
            '\u0001',
            part.Split("\u0001\u0002").Select(run => run.Replace("\u0001\u0001", "\0", StringComparison.Ordinal))
        );

    private static Column OfNumbers(Column part)
    {
        var codes = new Dictionary<long, int>();
        var texts = new List<string>();
        var bits = new long[part.Length];
        for (var row = 0; row < bits.Length; row++)
        {
            if (part.IsNull(row))
                continue;
            ref var code = ref CollectionsMarshal.GetValueRefOrAddDefault(codes, part.Bits[row], out var known);
            if (!known)
            {
                code = texts.Count;
                texts.Add(part[row].ToString());
            }
            bits[row] = code;
        }
        return new(DataType.String, bits, part.Nulls, [.. texts]);
    }
}
