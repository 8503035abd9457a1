using FeatureFunctions.Core.Data;

namespace FeatureFunctions.Core.Expressions.Evaluation;

internal sealed class CompiledExpression(Node root, IReadOnlyCollection<string> reads, string text, string meaning)
    : Expression
{
    public override DataType Type => root.Type;

    public override IReadOnlyCollection<string> Reads => reads;

    public override string Text => text;

    public override string Meaning => meaning;

    public override Column Evaluate(Batch rows, RowErrors? errors = null)
    {
        var pass = new Pass(rows);
        var column = root.Evaluate(pass);
        if (pass.Failures.Count == 0)
            return column;

        // A failed row is null even where a coalesce or a case above the failure found a value.
        int[] kept = [.. Enumerable.Range(0, rows.RowCount)];
        foreach (var (row, reason) in pass.Failures)
        {
            kept[row] = -1;
            errors?.Add(row, reason);
        }
        return column.Take(kept);
    }

    public override string ToString() => text;
}
