using System.Text.Json;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Formats.Input.Rows;

namespace FeatureFunctions.Formats.Input.Json;

/// <summary>
/// Refuses a JSON file in which a column's path leads nowhere. A record that is null throughout could have held any
/// field, as `after` could in a file of nothing but deletions, so a path through it counts as found.
/// </summary>
internal static class PathSurvey
{
    /// <summary>Reads only until each column has been seen, which is usually in the first object.</summary>
    public static void RequireAll(InputFile file, JsonRecords records, IReadOnlyList<ColumnDefinition> columns)
    {
        var parents = columns.SelectMany(HeaderMatch.ParentsOf).ToHashSet();
        var isAlwaysNull = new Dictionary<string, bool>();
        var names = new HashSet<string>();
        var matches = new MemberMatch(columns) { Seen = Note };

        var unseen = columns.Index().ToList();
        while (unseen.Count > 0 && records.MoveNext())
        {
            if (records.Fault is null && matches.TryMatch(records))
                unseen.RemoveAll(column => matches[column.Index].IsFound);
        }
        var missing = unseen
            .Select(column => column.Item)
            .Where(column => !HeaderMatch.ParentsOf(column).Any(isAlwaysNull.GetValueOrDefault))
            .ToList();
        if (missing.Count > 0)
            throw HeaderMatch.Missing(file.Name, missing, names);

        void Note(string path, JsonTokenType kind)
        {
            var folded = HeaderMatch.Fold(path);
            if (parents.Contains(folded))
                isAlwaysNull[folded] = kind == JsonTokenType.Null && isAlwaysNull.GetValueOrDefault(folded, true);
            else if (names.Count < file.Limits.Columns)
                names.Add(path);
        }
    }
}
