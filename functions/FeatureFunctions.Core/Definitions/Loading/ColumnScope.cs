using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions.Yaml;
using FeatureFunctions.Core.Expressions;
using FeatureFunctions.Core.Expressions.Binding;

namespace FeatureFunctions.Core.Definitions.Loading;

/// <summary>The columns of one source or service, as the parts of features.yaml that name them see them.</summary>
/// <param name="isBroken">Tells the names whose own definition had a mistake.</param>
internal sealed class ColumnScope(ExpressionScope scope, string yaml, Mistakes mistakes, Func<string, bool> isBroken)
{
    // A derivation is not yet derived until its turn has ended, and unfinished from the start of its turn until it is
    // in scope. So one that had a mistake stays unfinished, and using it is not a second mistake.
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
            if (error.UnknownName is not { } name)
                throw new MistakeException(place, error.Message);
            if (_notYetDerived.Contains(name))
                throw new MistakeException(
                    place,
                    $"'{name}' is not derived yet. A derivation can use only those above it."
                );
            throw IsBroken(name)
                ? MistakeException.AlreadyNoted()
                : new MistakeException(place, Hint(name) ?? error.Message);
        }
    }

    public Expression Condition(YamlValue value) => Condition(value, "where");

    public Expression Condition(YamlValue value, string setting)
    {
        var condition = Compile(value);
        return condition.Type == DataType.Bool
            ? condition
            : throw value.Mistake(
                $"'{setting}' must be true or false, but this is a {condition.Type.Name()}. "
                    + "Compare it with something, or add 'is not null'."
            );
    }

    /// <param name="context">A sentence to put before the complaint that there is no such column.</param>
    public Field Find(string name, YamlValue place, string context = "")
    {
        if (scope.Columns.TryGetValue(name, out var column))
            return new(name, column.Type);
        if (IsBroken(name))
            throw MistakeException.AlreadyNoted();
        throw place.Mistake(Hint(name) ?? context + Spelling.Unknown("column", name, scope.Columns.Keys));
    }

    /// <summary>Reads the owner's <c>derive</c>, and adds each result to this scope.</summary>
    public IReadOnlyList<Derivation> Derive(Settings owner, Names names)
    {
        _deriveIsUnreadable =
            owner.Mentions("derive") && owner["derive"] is not ({ Entries: not null } or { IsNull: true });
        _notYetDerived.UnionWith(owner["derive"]?.Entries?.Select(entry => entry.Name) ?? []);
        return new Section<Derivation>("derivation", owner, "derive", mistakes, entry =>
            ReadDerivation(entry, names)
        ).All;
    }

    private Derivation ReadDerivation(YamlEntry entry, Names names)
    {
        try
        {
            _unfinished.Add(entry.Name);
            var name = names.Claim(entry.Key, "derivation");
            var settings = entry.Value.Entries is null ? null : new Settings(entry, "derivation", mistakes, "value");
            var expression = Compile(settings?.Required("value", "a + b") ?? entry.Value);
            scope.Add(name, expression);
            _unfinished.Remove(name);
            return new(name, expression) { Description = settings?.Description };
        }
        finally
        {
            _notYetDerived.Remove(entry.Name);
        }
    }

    private bool IsBroken(string name) => _deriveIsUnreadable || _unfinished.Contains(name) || isBroken(name);
}
