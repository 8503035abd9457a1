using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions.Yaml;
using FeatureFunctions.Core.Expressions;
using FeatureFunctions.Core.Expressions.Binding;

namespace FeatureFunctions.Core.Definitions.Loading;

/// <summary>The columns of one source or service, as the parts of features.yaml that name them see them.</summary>
/// <param name="isBroken">Tells the names whose own definition had a mistake.</param>
internal sealed class ColumnScope(ExpressionScope scope, string yaml, Mistakes mistakes, Func<string, bool> isBroken)
{
    private readonly HashSet<string> _unfinished = [];
    private readonly HashSet<string> _notYetDerived = [];
    private bool _deriveIsUnreadable;

    public ExpressionScope Expressions => scope;

    /// <summary>Explains a name that is unknown for a reason of its own. Null for any other.</summary>
    public Func<string, string?> Hint { get; init; } = _ => null;

    public Expression Compile(YamlValue value, bool boolAsLong = false)
    {
        try
        {
            return scope.Compile(value.Text, boolAsLong);
        }
        catch (ExpressionException error)
        {
            var place = value.PlaceOf(error.Offset, yaml);
            if (error.UnknownName is { } name && _notYetDerived.Contains(name))
                throw new MistakeException(
                    place,
                    $"'{name}' is not derived yet. A derivation can use only those above it."
                );
            throw error.UnknownName is { } unknown && IsBroken(unknown)
                ? MistakeException.AlreadyNoted()
                : new MistakeException(place, Hint(error.UnknownName ?? "") ?? error.Message);
        }
    }

    public Expression Condition(YamlValue value) => Condition(value, "where");

    public Expression Condition(YamlValue value, string setting) =>
        Compile(value) is var condition && condition.Type == DataType.Bool
            ? condition
            : throw value.Mistake(
                $"'{setting}' must be true or false, but this is a {condition.Type.Name()}. "
                    + $"Compare it with something, or add 'is not null'."
            );

    /// <param name="context">A sentence to put before the complaint that there is no such column.</param>
    public Field Find(string name, YamlValue place, string context = "") =>
        scope.Columns.TryGetValue(name, out var column)
            ? new(name, column.Type)
            : throw (
                IsBroken(name)
                    ? MistakeException.AlreadyNoted()
                    : place.Mistake(Hint(name) ?? context + Spelling.Unknown("column", name, scope.Columns.Keys))
            );

    /// <summary>Reads the owner's <c>derive</c>, and adds each result to this scope.</summary>
    public IReadOnlyList<Derivation> Derive(Settings owner, Names names)
    {
        _deriveIsUnreadable =
            owner.Mentions("derive") && owner["derive"] is not ({ Entries: not null } or { IsNull: true });
        _notYetDerived.UnionWith(owner["derive"]?.Entries?.Select(entry => entry.Name) ?? []);
        return new Section<Derivation>("derivation", owner, "derive", mistakes, entry =>
        {
            try
            {
                _unfinished.Add(entry.Name);
                var name = names.Claim(entry.Key, "derivation");
                var settings = entry.Value.Entries is null
                    ? null
                    : new Settings(entry, "derivation", mistakes, "value");
                var expression = Compile(settings?.Required("value", "a + b") ?? entry.Value);
                scope.Add(name, expression);
                _unfinished.Remove(name);
                return new(name, expression) { Description = settings?.Description };
            }
            finally
            {
                _notYetDerived.Remove(entry.Name);
            }
        }).All;
    }

    private bool IsBroken(string name) => _deriveIsUnreadable || _unfinished.Contains(name) || isBroken(name);
}
