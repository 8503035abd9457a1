using FeatureFunctions.Core;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Formats.Input.Rows;
using FeatureFunctions.Formats.Input.Values;

namespace FeatureFunctions.Formats.Input.Binary;

/// <summary>
/// Finds columns among the fields of a Parquet or Avro file, by the rule of <see cref="HeaderMatch"/>. A nested field
/// goes by its path. A null record has no fields, just as in JSON, so a column keeps its later names to fall back on.
/// </summary>
internal sealed class FieldMatch<T>
    where T : ISchemaField<T>
{
    private readonly string _file;
    private readonly ILookup<string, NamedPath> _known;
    private readonly List<NamedPath> _chosen;

    public FieldMatch(string file, IReadOnlyList<T> top, IReadOnlyList<ColumnDefinition> columns)
    {
        var parents = columns.SelectMany(HeaderMatch.ParentsOf).ToHashSet();
        List<NamedPath> known = [.. top.SelectMany(field => Expand(new(field.Name, [field]), parents))];
        var readable = known.FindAll(path => path.Last.Type is not null);
        _file = file;
        _known = known.ToLookup(path => HeaderMatch.Fold(path.Name));

        // Lists are read only when asked for, so they are no part of the header that is passed on.
        var atTop = readable.Where(path => path.Steps.Length == 1).ToLookup(path => path.Field.Type.IsList());
        _chosen = [.. atTop[false]];
        Lists = [.. atTop[true].Select(path => path.Field)];
        Places = [.. columns.Select(Locate)];
        HeaderMatch.RequireAll(file, [.. readable.Select(path => path.Field)], columns);
    }

    /// <summary>
    /// For each column, the places of the fields to try in each row. None if it is optional and absent.
    /// </summary>
    public int[][] Places { get; }

    public Field[] Lists { get; }

    /// <summary>
    /// The field at each place: first the file's header, then the nested fields that some column reads.
    /// </summary>
    public Field[] Fields => [.. _chosen.Select(path => path.Field)];

    /// <summary>For each place, the fields that lead to it from the top, itself included.</summary>
    public T[][] Paths => [.. _chosen.Select(path => path.Steps)];

    // Only records that some column looks into are opened, since an Avro record may hold itself.
    private static IEnumerable<NamedPath> Expand(NamedPath path, HashSet<string> parents)
    {
        var children = parents.Contains(HeaderMatch.Fold(path.Name)) ? path.Last.Children : [];
        return children
            .SelectMany(child => Expand(new($"{path.Name}.{child.Name}", [.. path.Steps, child]), parents))
            .Prepend(path);
    }

    private int[] Locate(ColumnDefinition column)
    {
        var parents = HeaderMatch.ParentsOf(column).ToList();
        var places = new List<int>();
        foreach (var name in HeaderMatch.NamesOf(column))
        {
            if (Best(column, name) is not { } found)
                continue;
            if (found.Last.Type is not { } type || (type.IsList() && !column.Type.IsList()))
            {
                if (places.Count == 0 && !parents.Contains(HeaderMatch.Fold(name)))
                    throw Unreadable(found, $"which cannot be read as a {column.Type.Name()}");
                continue;
            }
            places.Add(PlaceOf(found));
            if (found.Steps.Length == 1)
                break;
        }

        var collection = parents
            .SelectMany(parent => _known[parent])
            .FirstOrDefault(parent => parent.Last.Kind is FieldKind.Lists or FieldKind.Maps);
        if (places.Count == 0 && collection is not null)
            throw Unreadable(collection, $"and the path of '{column.Name}' can only pass through records");
        return [.. places];
    }

    private NamedPath? Best(ColumnDefinition column, string name)
    {
        var best = _known[HeaderMatch.Fold(name)]
            .GroupBy(path => (Depth: path.Steps.Length, IsInexact: path.Name != name))
            .MinBy(equals => equals.Key)
            ?.ToList();
        return best is [var one, var other, ..]
            ? throw HeaderMatch.Tie(_file, column, Reasons.Quote(one.Name), Reasons.Quote(other.Name))
            : best?[0];
    }

    private int PlaceOf(NamedPath path)
    {
        if (!_chosen.Contains(path))
            _chosen.Add(path);
        return _chosen.IndexOf(path);
    }

    private UserErrorException Unreadable(NamedPath path, string consequence)
    {
        var kind = path.Last.Kind.ToString().ToLowerInvariant();
        var advice = path.Last.Children is [var child, ..]
            ? $" Name one of their fields, as in `from: [{path.Name}.{child.Name}]`."
            : "";
        return new($"{_file}: column '{path.Name}' holds {kind}, {consequence}.{advice}");
    }

    private sealed class NamedPath(string name, T[] steps)
    {
        public string Name => name;

        public T[] Steps => steps;

        public T Last => steps[^1];

        public Field Field => new(name, Last.Type!.Value);
    }
}
