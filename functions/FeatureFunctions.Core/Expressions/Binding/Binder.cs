using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Expressions.Evaluation;
using FeatureFunctions.Core.Expressions.Parsing;

namespace FeatureFunctions.Core.Expressions.Binding;

/// <summary>
/// Resolves the names and types of one expression. Each meaning is hashed from the syntax, not from the nodes,
/// so that a better way to evaluate something leaves fingerprints as they are.
/// </summary>
internal sealed class Binder(ExpressionScope scope)
{
    private readonly Conversions _conversions = new(scope.Zone);

    public HashSet<string> Reads { get; } = [];

    /// <summary>Binds a whole expression, whose result must be of a type that can be stored.</summary>
    public (Node Node, string Meaning) BindResult(Syntax syntax)
    {
        var (node, meaning) = Bind(syntax);
        return node.Type switch
        {
            Conversions.Untyped => throw syntax.Mistake(
                "A bare null has no type. Write, for example, cast(null as double)."
            ),
            DataType.Interval => throw syntax.Mistake(
                "An interval cannot be stored. Write epoch(...) for its seconds, or divide it by hours(1)."
            ),
            Conversions.Reading => (At(syntax, () => _conversions.Cast(node, DataType.Timestamp)), meaning),
            _ => (node, meaning),
        };
    }

    private static T At<T>(Syntax syntax, Func<T> bind)
    {
        try
        {
            return bind();
        }
        catch (UserErrorException error) when (error is not ExpressionException)
        {
            throw syntax.Mistake(error.Message);
        }
    }

    private (Node Node, string Meaning) Bind(Syntax syntax)
    {
        if (syntax.Kind == SyntaxKind.Name)
            return BindName(syntax);
        if (syntax.Kind is SyntaxKind.Number or SyntaxKind.Text or SyntaxKind.Keyword)
            return BindLiteral(syntax);
        if (syntax is { Kind: SyntaxKind.Function, Text: "lookup" })
            return BindLookup(syntax);
        var arguments = syntax.Arguments.Select(Bind).ToList();
        Node[] nodes = [.. arguments.Select(argument => argument.Node)];
        var isCast = syntax.Kind == SyntaxKind.Cast;
        var node = At(syntax, () =>
            isCast ? Cast(nodes[0], syntax.Text) : Folding.Fold(Call(syntax.Text, nodes), nodes)
        );
        var meaning = Digest.Of([
            isCast ? "cast" : "call",
            syntax.Text,
            .. arguments.Select(argument => argument.Meaning),
        ]);
        return (node, meaning);
    }

    private (Node, string) BindName(Syntax name)
    {
        if (!scope.Columns.TryGetValue(name.Text, out var column))
        {
            var hint = name.Text.Any(char.IsLower) ? "" : " If it is text, put it in 'single quotes'.";
            throw new ExpressionException(name.Offset, Spelling.Unknown("column", name.Text, scope.Columns.Keys) + hint)
            {
                UnknownName = name.Text,
            };
        }
        Reads.Add(name.Text);
        return (new ColumnRead(name.Text, column.Type), column.Meaning);
    }

    private (Node, string) BindLiteral(Syntax literal)
    {
        var value = literal.Kind switch
        {
            SyntaxKind.Text => Value.Of(literal.Text),
            SyntaxKind.Keyword => literal.Text == "null" ? Value.Null : Value.Of(literal.Text == "true"),
            _ => ValueText.Parse(
                literal.Text,
                literal.Text.AsSpan().ContainsAny(".eE") ? DataType.Double : DataType.Long,
                scope.Zone
            ),
        };
        if (value.IsNull && literal.Kind == SyntaxKind.Number)
            throw literal.Mistake(
                $"The number {literal.Text} is too large. "
                    + "A long reaches 9223372036854775807, and a double, written as 1e19, about 1e308."
            );
        var meaning = Digest.Of(
            "literal",
            Conversions.NameOf(value.Type),
            value.Text ?? Value.Of(value.Bits).ToString()
        );
        return (new Constant(value.Type, value), meaning);
    }

    private (Node, string) BindLookup(Syntax call)
    {
        if (call.Arguments is not [{ Kind: SyntaxKind.Text } name, var keySyntax, { Kind: SyntaxKind.Text } column])
            throw call.Mistake("Write lookup('table', key, 'column'), with the table and the column in single quotes.");
        if (!scope.Lookups.TryGetValue(name.Text, out var table))
            throw new ExpressionException(name.Offset, Spelling.Unknown("lookup", name.Text, scope.Lookups.Keys))
            {
                UnknownName = name.Text,
            };
        var values = table.Rows.Find(column.Text)
            ?? throw column.Mistake(
                Spelling.Unknown($"column of lookup '{name.Text}' named", column.Text, table.Rows.Names)
            );
        var (key, meaning) = BindResult(keySyntax);
        var index = At(keySyntax, () => table.IndexBy(key.Type));
        var node = new DistinctFunction(values.Type, [key], keys =>
            index.TryGetValue(keys[0], out var row) ? values[row] : Value.Null
        );
        return (node, Digest.Of("lookup", meaning, table.MeaningOf(column.Text)));
    }

    private Node Cast(Node node, string type) =>
        ValueText.TypesByName.TryGetValue(type, out var to)
            ? _conversions.Cast(node, to)
            : throw new UserErrorException(ValueText.UnknownType(type));

    private Node Call(string name, Node[] nodes)
    {
        if (new Conditions(_conversions).Bind(name, nodes) is { } condition)
            return condition;
        if (name == "||")
            nodes = [.. nodes.Select(node => _conversions.Cast(node, DataType.String))];

        // A timestamp that came with no offset was read in the source's zone, so that zone gives its clock reading
        // back.
        if (name == "to_utc" && nodes is [{ Type: DataType.Timestamp } or Constant { Type: DataType.String }, var zone])
            nodes = [_conversions.ReadingOf(_conversions.Cast(nodes[0], DataType.Timestamp)), zone];
        var overload = Overload.All[name].FirstOrDefault(candidate => candidate.Fits(nodes))
            ?? throw new UserErrorException(NoOverload(name, nodes));
        return overload.Build([.. nodes.Zip(overload.Parameters, _conversions.Cast)]);
    }

    private static IEnumerable<string> FunctionNames() =>
        Overload
            .All.Select(group => group.Key)
            .Where(key => char.IsLetter(key[0]))
            .Union([.. Conditions.FunctionNames, "lookup"])
            .Order(StringComparer.Ordinal);

    private static string NoOverload(string name, Node[] nodes)
    {
        static string Listed(IEnumerable<DataType> types) => $"({string.Join(", ", types.Select(Conversions.NameOf))})";
        var given = Listed(nodes.Select(node => node.Type));
        if (!Overload.All.Contains(name))
        {
            return Definitions.AggregateNames.All.ContainsKey(name)
                ? $"An expression sees one row, so it cannot use {name}. In a view with a window, "
                    + $"write {{ agg: {name}, of: ... }}; within a row there are least and greatest."
                : Spelling.UnknownChoice("function", name, FunctionNames());
        }
        if (char.IsLetter(name[0]))
        {
            var taken = Overload.All[name].Select(overload => Listed(overload.Parameters)).Distinct();
            return $"{name} takes {string.Join(" or ", taken)}, not {given}.";
        }
        var advice = nodes.Any(node => node.Type is DataType.Timestamp or DataType.Date or Conversions.Reading)
            ? "Move a time by an interval, such as minutes(5)."
            : "Use cast(... as double) to make a number, or || to join texts.";
        return $"'{name}' does not work on {given}. {advice}";
    }
}
