using System.Runtime.CompilerServices;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Formats.Input.Rows;

namespace FeatureFunctions.Formats.Input.Json;

/// <summary>
/// The rule of <see cref="HeaderMatch"/> turned round, for objects that each have their own names: which columns a name
/// may serve.
/// </summary>
internal sealed class PropertyIndex
{
    private static readonly ConditionalWeakTable<IReadOnlyList<ColumnDefinition>, PropertyIndex> Known = [];

    private readonly Dictionary<string, Claim[]>.AlternateLookup<ReadOnlySpan<char>> _claims;

    private PropertyIndex(IReadOnlyList<ColumnDefinition> columns) =>
        _claims = columns
            .SelectMany((column, i) => HeaderMatch.NamesOf(column).Select((name, rank) => new Claim(i, rank, name)))
            .GroupBy(claim => HeaderMatch.Fold(claim.Name))
            .ToDictionary(group => group.Key, group => group.ToArray())
            .GetAlternateLookup<ReadOnlySpan<char>>();

    /// <param name="Rank">The place of <paramref name="Name"/> among the names that the column tries.</param>
    public readonly record struct Claim(int Column, int Rank, string Name);

    public static PropertyIndex Of(IReadOnlyList<ColumnDefinition> columns) =>
        Known.GetValue(columns, each => new(each));

    public Claim[] Find(ReadOnlySpan<char> name)
    {
        var folded = name.Length <= 128 ? stackalloc char[name.Length] : new char[name.Length];
        return _claims.TryGetValue(folded[..HeaderMatch.Fold(name, folded)], out var claims) ? claims : [];
    }
}
