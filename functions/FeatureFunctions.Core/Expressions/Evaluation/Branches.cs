using FeatureFunctions.Core.Data;

namespace FeatureFunctions.Core.Expressions.Evaluation;

/// <summary>Three-valued <c>or</c> (true is <paramref name="decisive"/>) and <c>and</c> (false is), from left to right.</summary>
internal sealed class Connective(bool decisive, IReadOnlyList<Node> operands) : Node(DataType.Bool)
{
    public override Column Evaluate(Pass pass)
    {
        var decided = new bool[pass.Length];
        bool[]? nulls = null;
        foreach (var operand in operands)
        {
            var column = pass.Branch(operand, row => !decided[row]);
            var values = column.Bits;
            var unknown = column.Nulls;
            for (var row = 0; row < values.Length; row++)
            {
                if (unknown is not null && unknown[row])
                {
                    nulls ??= new bool[values.Length];
                    nulls[row] = true;
                }
                else
                {
                    decided[row] |= (values[row] != 0) == decisive;
                }
            }
        }
        var bits = new long[pass.Length];
        for (var row = 0; row < bits.Length; row++)
        {
            // A decisive operand settles a row even where another is null.
            if (nulls is not null && decided[row])
                nulls[row] = false;
            if (nulls is null || !nulls[row])
                bits[row] = decided[row] == decisive ? 1 : 0;
        }
        return new(Type, bits, nulls);
    }
}

/// <summary>
/// <c>case</c> and <c>coalesce</c>: each row takes the first branch whose condition is true,
/// or that has no condition and a value that is not null.
/// </summary>
internal sealed class Choice(DataType type, IReadOnlyList<(Node? When, Node Then)> branches) : Node(type)
{
    public override Column Evaluate(Pass pass)
    {
        var bits = new long[pass.Length];
        var nulls = new bool[bits.Length];
        var taken = new bool[bits.Length];
        Array.Fill(nulls, true);
        var texts = new List<string>();
        foreach (var (when, then) in branches)
        {
            var holds = when is null ? null : pass.Branch(when, row => !taken[row]).Bits;
            var column = pass.Branch(then, row => !taken[row] && (holds is null || holds[row] != 0)).Compact();
            var values = column.Bits;
            var missing = column.Nulls;
            var firstText = texts.Count;
            for (var row = 0; row < bits.Length; row++)
            {
                var isNull = missing is not null && missing[row];
                var applies = holds is null ? !isNull : holds[row] != 0;
                if (taken[row] || !applies)
                    continue;
                taken[row] = true;
                nulls[row] = isNull;
                bits[row] = isNull ? 0 : values[row] + firstText;
            }
            texts.AddRange(column.Pool);
            if (!taken.AsSpan().Contains(false))
                break;
        }
        return new(Type, bits, nulls.AsSpan().Contains(true) ? nulls : null, [.. texts]);
    }
}
