using FeatureFunctions.Core;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Formats.Input.Values;

namespace FeatureFunctions.Formats.Input.Rows;

/// <summary>
/// Finds a column among headers: its first `from` that is there, else its name, whatever the case, spaces and
/// underscores. A nested field is named by its path, such as data.amount, and yields to a header of that name.
/// </summary>
internal static class HeaderMatch
{
    /// <summary>For each column its place in the header, or -1 if it is optional and absent.</summary>
    public static int[] Locate(string file, IReadOnlyList<Field> header, IReadOnlyList<ColumnDefinition> columns)
    {
        var places = Enumerable.Range(0, header.Count).ToLookup(place => Fold(header[place].Name));
        RequireAll(file, header, columns);
        return [.. columns.Select(PlaceOf)];

        int PlaceOf(ColumnDefinition column)
        {
            if (NamesOf(column).FirstOrDefault(name => places.Contains(Fold(name))) is not { } name)
                return -1;
            int[] alike = [.. places[Fold(name)]];
            var exact = Array.FindAll(alike, place => header[place].Name == name);
            var best = exact.Length > 0 ? exact : alike;
            return best.Length == 1
                ? best[0]
                : throw Tie(file, column, Describe(header, best[0]), Describe(header, best[1]));
        }
    }

    public static UserErrorException Tie(string file, ColumnDefinition column, string one, string other) =>
        new(
            $"{file}: column '{column.Name}' matches both {one} and {other}. "
                + "Rename one, or give the exact header in `from`."
        );

    /// <summary>
    /// For when the file's own columns are passed on, which are then told apart by their names alone.
    /// </summary>
    public static void RequireDistinct(string file, IReadOnlyList<Field> header)
    {
        var places = new Dictionary<string, int>();
        foreach (var (place, field) in header.Index())
        {
            if (!places.TryAdd(field.Name, place))
                throw new UserErrorException(
                    $"{file}: columns {places[field.Name] + 1} and {place + 1} are both named "
                        + $"{Reasons.Quote(field.Name)}, so one would hide the other. Rename or remove one."
                );
        }
    }

    public static void RequireAll(string file, IReadOnlyList<Field> header, IReadOnlyList<ColumnDefinition> columns)
    {
        var present = header.Select(field => Fold(field.Name)).ToHashSet();
        var missing = columns
            .Where(column => !column.Optional && !NamesOf(column).Any(name => present.Contains(Fold(name))))
            .ToList();
        if (missing.Count > 0)
            throw Missing(file, missing, [.. header.Select(field => field.Name)]);
    }

    public static UserErrorException Missing(
        string file,
        IReadOnlyList<ColumnDefinition> missing,
        IReadOnlyCollection<string> headers
    )
    {
        var others =
            missing.Count == 1
                ? ""
                : $" Also missing: {string.Join(", ", missing.Skip(1).Select(column => column.Name))}.";
        var first = missing[0];
        var nearest = NamesOf(first)
            .SelectMany(name => Spelling.Nearest(name, headers, 3).Index())
            .OrderBy(near => near.Index)
            .Select(near => Reasons.Quote(near.Item))
            .Distinct()
            .Take(5);
        var tried = first.From.Count == 0 ? "" : $" (also looked for as {string.Join(", ", first.From)})";
        return new(
            $"{file} has no column '{first.Name}'{tried}. The nearest headers are: {string.Join(", ", nearest.DefaultIfEmpty("none"))}.{others}"
        );
    }

    public static IEnumerable<string> NamesOf(ColumnDefinition column) => column.From.Append(column.Name);

    /// <summary>The folded paths of the records that a column's names lead through: a and a.b for a.b.c.</summary>
    public static IEnumerable<string> ParentsOf(ColumnDefinition column) =>
        from name in NamesOf(column)
        let path = Fold(name)
        from end in Enumerable.Range(0, path.Length)
        where end > 0 && path[end] == '.'
        select path[..end];

    public static string Fold(string name)
    {
        var folded = new char[name.Length];
        return new(folded, 0, Fold(name, folded));
    }

    public static int Fold(ReadOnlySpan<char> name, Span<char> folded)
    {
        var length = 0;
        foreach (var c in name)
        {
            if (c == '_' || char.IsWhiteSpace(c))
                continue;
            folded[length] = char.ToLowerInvariant(c);
            length++;
        }
        return length;
    }

    private static string Describe(IReadOnlyList<Field> header, int place) =>
        $"{Reasons.Quote(header[place].Name)} (column {place + 1})";
}
