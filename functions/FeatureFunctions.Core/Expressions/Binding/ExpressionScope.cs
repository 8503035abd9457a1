using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Expressions.Evaluation;
using FeatureFunctions.Core.Expressions.Parsing;
using NodaTime;

namespace FeatureFunctions.Core.Expressions.Binding;

/// <summary>All that an expression can reach: named columns, lookups, and the zone of times that have none.</summary>
internal sealed class ExpressionScope
{
    private readonly Dictionary<string, (DataType Type, string Meaning)> _columns = [];

    public ExpressionScope(params IEnumerable<Field> columns)
    {
        foreach (var column in columns)
            Add(column);
    }

    public IReadOnlyDictionary<string, LookupTable> Lookups { get; init; } = new Dictionary<string, LookupTable>();

    public DateTimeZone Zone { get; init; } = DateTimeZone.Utc;

    public IReadOnlyDictionary<string, (DataType Type, string Meaning)> Columns => _columns;

    public static string MeaningOf(Field column) => Digest.Of("column", column.Name, column.Type.Name());

    public void Add(Field column) => _columns[column.Name] = (column.Type, MeaningOf(column));

    public void Add(string name, Expression derived) => _columns[name] = (derived.Type, derived.Meaning);

    /// <param name="boolAsLong">Turns a true or false result into 1 or 0.</param>
    /// <exception cref="ExpressionException">The text is not a well-typed expression.</exception>
    public Expression Compile(string text, bool boolAsLong = false)
    {
        var syntax = Grammar.Parse(text);
        var binder = new Binder(this);
        var (root, meaning) = binder.BindResult(syntax);
        if (boolAsLong && root.Type == DataType.Bool)
            (root, meaning) = binder.BindResult(new Syntax(SyntaxKind.Cast, "long", 0, syntax));
        var oneLine = string.Join(
            ' ',
            text.Split('\n', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries)
        );
        return new CompiledExpression(root, binder.Reads, oneLine, meaning);
    }
}
