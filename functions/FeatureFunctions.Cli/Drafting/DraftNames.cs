using System.Text.RegularExpressions;
using FeatureFunctions.Core;

namespace FeatureFunctions.Cli.Drafting;

/// <summary>Makes names that the definitions allow out of headers and paths.</summary>
internal static partial class DraftNames
{
    /// <summary>For a column or a view: OriginAirportID becomes origin_airport_id.</summary>
    public static string FromText(string text)
    {
        var words = WordStart().Replace(text, "_");
        var name = NotInColumnName().Replace(words, "_");
        return Allowed(name, prefix: "column", room: 12);
    }

    /// <summary>For a source: data/Orders-2024.csv.gz becomes orders-2024.</summary>
    public static string FromPath(string path)
    {
        var file = Path.GetFileName(Path.GetFullPath(path));
        var stem = Extensions().Replace(file, "");
        var name = NotInSourceName().Replace(stem, "_");
        return Allowed(name, prefix: "data", room: 4);
    }

    /// <summary>The name itself, or else the first of name_2, name_3 and so on that is free.</summary>
    public static string Unused(string name, IEnumerable<string> taken)
    {
        var unused = name;
        for (var number = 2; taken.Contains(unused); number++)
            unused = $"{name}_{number}";
        return unused;
    }

    /// <param name="prefix">Goes before what cannot be a name by itself.</param>
    /// <param name="room">How many characters are left free for what the draft adds to the name.</param>
    private static string Allowed(string text, string prefix, int room)
    {
        var name = text.Trim('_', '-').ToLowerInvariant();
        if (name is "null" or not [>= 'a' and <= 'z', ..])
            name = $"{prefix}_{name}".TrimEnd('_');
        return name[..Math.Min(name.Length, DefinitionLimits.NameLength - room)];
    }

    [GeneratedRegex("(?<=[a-z0-9])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])")]
    private static partial Regex WordStart();

    [GeneratedRegex("[^A-Za-z0-9]+")]
    private static partial Regex NotInColumnName();

    [GeneratedRegex("[^A-Za-z0-9-]+")]
    private static partial Regex NotInSourceName();

    [GeneratedRegex(@"(\.(csv|tsv|txt|json|jsonl|ndjson|parquet|avro|snappy|zstd|gz|zip))+$", RegexOptions.IgnoreCase)]
    private static partial Regex Extensions();
}
