using FeatureFunctions.Core.Data;

namespace FeatureFunctions.Core.Expressions.Evaluation;

/// <summary>A function of any number of doubles. Null in gives null out, as does a result that is not finite.</summary>
internal sealed class RealFunction(Node[] arguments, Func<double[], double> compute) : Node(DataType.Double)
{
    public override Column Evaluate(Pass pass)
    {
        var columns = Array.ConvertAll(arguments, argument => argument.Evaluate(pass));
        var results = new ColumnBuilder(Type, pass.Length);
        var numbers = new double[columns.Length];
        for (var row = 0; row < pass.Length; row++)
        {
            var hasNull = false;
            for (var i = 0; i < columns.Length; i++)
            {
                numbers[i] = columns[i].Doubles[row];
                hasNull |= columns[i].IsNull(row);
            }
            results.Add(hasNull ? Value.Null : Value.Of(compute(numbers)));
        }
        return results.Build();
    }
}
