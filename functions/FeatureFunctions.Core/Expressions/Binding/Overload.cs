using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Expressions.Evaluation;

namespace FeatureFunctions.Core.Expressions.Binding;

/// <summary>One way to call a function or an operator. Of those with one name, the first that fits is taken.</summary>
internal sealed record Overload(string Name, DataType[] Parameters, Func<Node[], Node> Build)
{
    public static ILookup<string, Overload> All { get; } =
        Numbers
            .Overloads()
            .Concat(Angles.Overloads())
            .Concat(Times.Overloads())
            .Concat(Texts.Overloads())
            .Concat(Lists.Overloads())
            .ToLookup(overload => overload.Name);

    public static Overload Unary(
        string name,
        DataType from,
        DataType to,
        Func<long, long?> compute,
        Func<Value, string>? explain = null
    ) => new(name, [from], nodes => new UnaryFunction(to, nodes[0], compute, explain));

    public static Overload Binary(
        string name,
        DataType left,
        DataType right,
        DataType to,
        Func<long, long, long?> compute,
        Func<Value, Value, string>? explain = null
    ) => new(name, [left, right], nodes => new BinaryFunction(to, nodes[0], nodes[1], compute, explain));

    public static Overload Distinct(
        string name,
        DataType[] from,
        DataType to,
        Func<Value[], Value> compute,
        Func<Value[], string?>? explain = null
    ) => new(name, from, nodes => new DistinctFunction(to, nodes, compute, explain));

    public Overload Swapped() => new(Name, [Parameters[1], Parameters[0]], nodes => Build([nodes[1], nodes[0]]));

    public bool Fits(IReadOnlyList<Node> arguments) =>
        arguments.Count == Parameters.Length
        && arguments.Zip(Parameters).All(pair => Conversions.IsImplied(pair.First, pair.Second));
}
