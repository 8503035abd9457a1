using System.Runtime.CompilerServices;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Formats.Input.Rows;

namespace FeatureFunctions.Formats.Input.Json;

/// <summary>
/// The rule of <see cref="HeaderMatch"/> turned round, for objects that each have their own names: which columns a name
/// or a path may serve.
/// </summary>
internal sealed class PropertyIndex
{
    private static readonly ConditionalWeakTable<IReadOnlyList<ColumnDefinition>, PropertyIndex> Known = [];

    private readonly Dictionary<string, Uses>.AlternateLookup<ReadOnlySpan<char>> _uses;

    private PropertyIndex(IReadOnlyList<ColumnDefinition> columns)
    {
        var claims = columns
            .SelectMany((column, i) => HeaderMatch.NamesOf(column).Select((name, rank) => new Claim(i, rank, name)))
            .ToLookup(claim => HeaderMatch.Fold(claim.Name));
        var passers = columns
            .SelectMany((column, i) => HeaderMatch.ParentsOf(column).Select(parent => (Parent: parent, Column: i)))
            .ToLookup(pair => pair.Parent, pair => pair.Column);
        _uses = claims
            .Select(group => group.Key)
            .Union(passers.Select(group => group.Key))
            .ToDictionary(path => path, path => new Uses([.. claims[path]], [.. passers[path]]))
            .GetAlternateLookup<ReadOnlySpan<char>>();
    }

    /// <param name="Rank">The place of <paramref name="Name"/> among the names that the column tries.</param>
    public readonly record struct Claim(int Column, int Rank, string Name);

    /// <param name="Passers">The columns whose paths lead through the property.</param>
    public sealed record Uses(Claim[] Claims, int[] Passers);

    public static PropertyIndex Of(IReadOnlyList<ColumnDefinition> columns) =>
        Known.GetValue(columns, each => new(each));

    public Uses? Find(ReadOnlySpan<char> path)
    {
        var folded = path.Length <= 128 ? stackalloc char[path.Length] : new char[path.Length];
        return _uses.TryGetValue(folded[..HeaderMatch.Fold(path, folded)], out var uses) ? uses : null;
    }
}
