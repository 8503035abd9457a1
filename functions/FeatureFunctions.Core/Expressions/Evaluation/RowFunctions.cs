using FeatureFunctions.Core.Data;

namespace FeatureFunctions.Core.Expressions.Evaluation;

/// <summary>
/// A function of one value's bits; null in gives null out. Where <paramref name="compute"/> has no answer
/// the row is null, and has failed if there is a way to <paramref name="explain"/> it.
/// </summary>
internal sealed class UnaryFunction(
    DataType type,
    Node argument,
    Func<long, long?> compute,
    Func<Value, string>? explain = null
) : Node(type)
{
    public override Column Evaluate(Pass pass)
    {
        var input = argument.EvaluateWritable(pass);
        var bits = input.Bits;
        var nulls = input.Nulls;
        for (var row = 0; row < bits.Length; row++)
        {
            if (nulls is not null && nulls[row])
                continue;
            if (compute(bits[row]) is { } result)
            {
                bits[row] = result;
                continue;
            }
            if (explain is not null)
                pass.Failures.Add((row, explain(input[row])));
            bits[row] = 0;
            nulls ??= new bool[bits.Length];
            nulls[row] = true;
        }
        return new(Type, bits, nulls);
    }
}

/// <summary>Like <see cref="UnaryFunction"/>, of two values.</summary>
internal sealed class BinaryFunction(
    DataType type,
    Node left,
    Node right,
    Func<long, long, long?> compute,
    Func<Value, Value, string>? explain = null
) : Node(type)
{
    public override Column Evaluate(Pass pass)
    {
        var a = left.EvaluateWritable(pass);
        var b = right.Evaluate(pass);
        var bits = a.Bits;
        var second = b.Bits;
        var nulls = TakeNulls(a, b);
        for (var row = 0; row < bits.Length; row++)
        {
            if (nulls is not null && nulls[row])
                continue;
            if (compute(bits[row], second[row]) is { } result)
            {
                bits[row] = result;
                continue;
            }
            if (explain is not null)
                pass.Failures.Add((row, explain(a[row], b[row])));
            bits[row] = 0;
            nulls ??= new bool[bits.Length];
            nulls[row] = true;
        }
        return new(Type, bits, nulls);
    }

    /// <summary>
    /// Makes the rows of <paramref name="writable"/> null where the other's are, and returns its mask.
    /// </summary>
    public static bool[]? TakeNulls(Column writable, Column other)
    {
        if (other.Nulls is not { } missing)
            return writable.Nulls;
        var bits = writable.Bits;
        var nulls = writable.Nulls ?? new bool[missing.Length];
        for (var row = 0; row < missing.Length; row++)
        {
            if (!missing[row])
                continue;
            bits[row] = 0;
            nulls[row] = true;
        }
        return nulls;
    }
}

/// <summary>The commonest <c>coalesce</c>: a constant in place of null.</summary>
internal sealed class NullFill(Node argument, Value fallback) : Node(argument.Type)
{
    public override bool IsBorrowed => argument.IsBorrowed && Type.IsPooled();

    public override Column Evaluate(Pass pass)
    {
        if (Type.IsPooled())
            return argument.Evaluate(pass).Coalesce(fallback);
        var column = argument.EvaluateWritable(pass);
        var bits = column.Bits;
        var nulls = column.Nulls ?? [];
        for (var row = 0; row < nulls.Length; row++)
        {
            if (nulls[row])
                bits[row] = fallback.Bits;
        }
        return new(Type, bits);
    }
}

internal sealed class NullTest(Node argument) : Node(DataType.Bool)
{
    public override Column Evaluate(Pass pass)
    {
        var bits = new long[pass.Length];
        if (argument.Evaluate(pass).Nulls is { } nulls)
        {
            for (var row = 0; row < bits.Length; row++)
                bits[row] = nulls[row] ? 1 : 0;
        }
        return new(Type, bits);
    }
}
