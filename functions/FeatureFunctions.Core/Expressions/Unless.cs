using FeatureFunctions.Core.Data;

namespace FeatureFunctions.Core.Expressions;

/// <summary>True where a condition is true and an exception is not. It is never null.</summary>
/// <param name="condition">Null for one that always holds.</param>
internal sealed class Unless(Expression? condition, Expression exception) : Expression
{
    public override DataType Type => DataType.Bool;

    public override IReadOnlyCollection<string> Reads => [.. exception.Reads.Union(condition?.Reads ?? [])];

    public override string Meaning => Digest.Of("unless", condition?.Meaning, exception.Meaning);

    public override Column Evaluate(Batch rows, RowErrors? errors = null)
    {
        var holds = condition?.Evaluate(rows, errors).Bits;
        var excepted = exception.Evaluate(rows, errors).Bits;
        var bits = new long[rows.RowCount];
        for (var row = 0; row < bits.Length; row++)
            bits[row] = holds?[row] != 0 && excepted[row] == 0 ? 1 : 0;
        return new(DataType.Bool, bits);
    }
}
