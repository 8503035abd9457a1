using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Expressions.Evaluation;

namespace FeatureFunctions.Core.Expressions.Binding;

/// <summary>Comparisons, logic and choices: the forms that take values of any one type.</summary>
internal sealed class Conditions(Conversions conversions)
{
    public static IReadOnlyList<string> FunctionNames { get; } = ["coalesce", "least", "greatest", "nullif"];

    /// <summary>Null when the name is not one of these forms.</summary>
    public Node? Bind(string name, Node[] nodes) =>
        name switch
        {
            "=" or "<>" or "<" or "<=" or ">" or ">=" => Compare(name, nodes[0], nodes[1]),
            "and" or "or" => new Connective(name == "or", [.. nodes.Select(node => Truth(node, name))]),
            "not" => new UnaryFunction(DataType.Bool, Truth(nodes[0], name), flag => flag ^ 1),
            "is null" => new NullTest(nodes[0]),
            "between" => Between(SharedValue.Of(nodes[0]), nodes[1], nodes[2]),
            "in" => In(conversions.Unify(nodes)),
            "case" => Case(nodes),
            "coalesce" or "least" or "greatest" when nodes.Length == 0 => throw new UserErrorException(
                $"{name} needs at least one value."
            ),
            "coalesce" => Coalesce(conversions.Unify(nodes)),
            "least" => Extreme("<=", conversions.Unify(nodes)),
            "greatest" => Extreme(">=", conversions.Unify(nodes)),
            "nullif" => nodes.Length == 2
                ? NullIf(SharedValue.Of(nodes[0]), nodes[1])
                : throw new UserErrorException("nullif takes two values."),
            _ => null,
        };

    private Node Truth(Node node, string form) =>
        Conversions.IsImplied(node, DataType.Bool)
            ? conversions.Cast(node, DataType.Bool)
            : throw new UserErrorException(
                $"'{form}' needs true or false, not a {Conversions.NameOf(node.Type)}. "
                    + "Compare the value with something, as in x > 0."
            );

    private Node Compare(string symbol, Node left, Node right)
    {
        var pair = conversions.Unify([left, right]);
        if (pair[0].Type.IsList())
            throw new UserErrorException("Lists cannot be compared. Use length, contains, dot or cosine.");
        long less = symbol is "<" or "<=" or "<>" ? 1 : 0;
        long equal = symbol is "=" or "<=" or ">=" ? 1 : 0;
        long greater = symbol is ">" or ">=" or "<>" ? 1 : 0;
        long Answer(int order) =>
            order switch
            {
                < 0 => less,
                0 => equal,
                _ => greater,
            };
        return pair[0].Type switch
        {
            DataType.String => new DistinctFunction(DataType.Bool, pair, texts =>
                Value.Of(Answer(string.CompareOrdinal(texts[0].Text, texts[1].Text)) != 0)
            ),
            DataType.Double => new BinaryFunction(DataType.Bool, pair[0], pair[1], (a, b) =>
                Answer(Numbers.Real(a).CompareTo(Numbers.Real(b)))
            ),
            _ => new BinaryFunction(DataType.Bool, pair[0], pair[1], (a, b) => Answer(a.CompareTo(b))),
        };
    }

    private Connective Between(Node subject, Node low, Node high) =>
        new(false, [Compare(">=", subject, low), Compare("<=", subject, high)]);

    private Node In(Node[] nodes)
    {
        var subject = SharedValue.Of(nodes[0]);
        var members = nodes[1..];
        if (subject.Type == DataType.Double || !members.All(member => member is Constant { Value.IsNull: false }))
            return new Connective(true, [.. members.Select(member => Compare("=", subject, member))]);
        var set = members.Select(member => ((Constant)member).Value).ToHashSet();
        return new DistinctFunction(DataType.Bool, [subject], values => Value.Of(set.Contains(values[0])));
    }

    // The nodes are [subject,] when, then, ..., else.
    private Choice Case(Node[] nodes)
    {
        var subject = nodes.Length % 2 == 0 ? SharedValue.Of(nodes[0]) : null;
        var pairs = nodes[(subject is null ? 0 : 1)..^1].Chunk(2).ToList();
        return Choose(
            [.. pairs.Select(pair => subject is null ? Truth(pair[0], "when") : Compare("=", subject, pair[0])), null],
            [.. pairs.Select(pair => pair[1]), nodes[^1]]
        );
    }

    private Node Coalesce(Node[] nodes) =>
        nodes is [var value, Constant { Value.IsNull: false } fallback]
            ? new NullFill(value, fallback.Value)
            : Choose(new Node?[nodes.Length], nodes);

    private Choice NullIf(Node value, Node unwanted) =>
        Choose([Compare("=", value, unwanted), null], [new Constant(value.Type, Value.Null), value]);

    // Nulls are skipped. Halving keeps the tree shallow however many values there are.
    private Node Extreme(string symbol, Node[] nodes)
    {
        if (nodes.Length == 1)
            return nodes[0];
        var a = SharedValue.Of(Extreme(symbol, nodes[..(nodes.Length / 2)]));
        var b = SharedValue.Of(Extreme(symbol, nodes[(nodes.Length / 2)..]));
        return Choose([Compare(symbol, b, a), null, null], [b, a, b]);
    }

    private Choice Choose(Node?[] conditions, Node[] values)
    {
        var unified = conversions.Unify(values);
        return new(unified[0].Type, [.. conditions.Zip(unified)]);
    }
}
