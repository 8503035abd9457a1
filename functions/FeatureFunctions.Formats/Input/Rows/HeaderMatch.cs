using FeatureFunctions.Core;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Formats.Input.Values;

namespace FeatureFunctions.Formats.Input.Rows;

/// <summary>
/// Finds a column among headers: its first `from` that is there, else its name, whatever the case, spaces and
/// underscores.
/// </summary>
internal static class HeaderMatch
{
    /// <summary>For each column its place in the header, or -1 if it is optional and absent.</summary>
    public static int[] Locate(string file, IReadOnlyList<Field> header, IReadOnlyList<ColumnDefinition> columns)
    {
        var places = Enumerable.Range(0, header.Count).ToLookup(place => Fold(header[place].Name));
        RequireAll(file, header, columns);
        return
        [
            .. columns.Select(column =>
            {
                if (NamesOf(column).FirstOrDefault(name => places.Contains(Fold(name))) is not { } name)
                    return -1;
                int[] alike = [.. places[Fold(name)]];
                var best = Array.FindAll(alike, place => header[place].Name == name) is { Length: > 0 } exact
                    ? exact
                    : alike;
                return best.Length == 1
                    ? best[0]
                    : throw new UserErrorException(
                        $"{file}: column '{column.Name}' matches both {Reasons.Quote(header[best[0]].Name)} (column "
                            + $"{best[0] + 1}) and "
                            + $"{Reasons.Quote(header[best[1]].Name)} (column {best[1] + 1}). "
                            + $"Rename one, or give the exact header in `from`."
                    );
            }),
        ];
    }

    public static void RequireAll(string file, IReadOnlyList<Field> header, IReadOnlyList<ColumnDefinition> columns)
    {
        var present = header.Select(field => Fold(field.Name)).ToHashSet();
        var missing = columns
            .Where(column => !column.Optional && !NamesOf(column).Any(name => present.Contains(Fold(name))))
            .ToList();
        if (missing.Count == 0)
            return;
        var others =
            missing.Count == 1
                ? ""
                : $" Also missing: {string.Join(", ", missing.Skip(1).Select(column => column.Name))}.";
        var first = missing[0];
        var nearest = NamesOf(first)
            .SelectMany(name => Spelling.Nearest(name, header.Select(field => field.Name), 3).Index())
            .OrderBy(near => near.Index)
            .Select(near => Reasons.Quote(near.Item))
            .Distinct()
            .Take(5);
        var tried = first.From.Count == 0 ? "" : $" (also looked for as {string.Join(", ", first.From)})";
        throw new UserErrorException(
            $"{file} has no column '{first.Name}'{tried}. The nearest headers are: {string.Join(", ", nearest.DefaultIfEmpty("none"))}.{others}"
        );
    }

    /// <summary>
    /// Says so if a column would be found only among the file's nested ones, which the header leaves out.
    /// </summary>
    public static void RefuseNested(
        string file,
        IReadOnlyList<Field> header,
        IEnumerable<string> nested,
        IReadOnlyList<ColumnDefinition> columns
    )
    {
        var (flat, others) = (
            header.Select(field => Fold(field.Name)).ToHashSet(),
            nested.Select(name => Fold(name)).ToHashSet()
        );
        foreach (var column in columns)
        {
            if (
                NamesOf(column).FirstOrDefault(name => flat.Contains(Fold(name)) || others.Contains(Fold(name)))
                    is { } found
                && !flat.Contains(Fold(found))
            )
                throw new UserErrorException(
                    $"{file}: column '{found}' holds lists, records or another kind of value that cannot be read as a "
                        + $"{column.Type.Name()}."
                );
        }
    }

    public static IEnumerable<string> NamesOf(ColumnDefinition column) => column.From.Append(column.Name);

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
            if (c != '_' && !char.IsWhiteSpace(c))
                folded[length++] = char.ToLowerInvariant(c);
        }
        return length;
    }
}
