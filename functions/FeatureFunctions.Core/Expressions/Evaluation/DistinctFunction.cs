using System.Runtime.InteropServices;
using FeatureFunctions.Core.Data;

namespace FeatureFunctions.Core.Expressions.Evaluation;

/// <summary>
/// A costly function, such as any on text, computed once for each distinct combination of its arguments; null in gives
/// null out. Where <paramref name="compute"/> gives null, the row has failed if there is a way to
/// <paramref name="explain"/> it.
/// </summary>
internal sealed class DistinctFunction(
    DataType type,
    Node[] arguments,
    Func<Value[], Value> compute,
    Func<Value[], string?>? explain = null
) : Node(type)
{
    public override Column Evaluate(Pass pass)
    {
        var columns = Array.ConvertAll(arguments, argument => argument is Constant ? null : argument.Evaluate(pass));
        var values = Array.ConvertAll(arguments, argument =>
            argument is Constant constant ? constant.Value : Value.Null
        );
        var groups = new int[pass.Length];
        List<int> firstRows = pass.Length > 0 ? [0] : [];
        foreach (var column in columns)
        {
            if (column is not null && pass.Length > 1)
                firstRows = Split(groups, firstRows.Count, column);
        }

        var results = new ColumnBuilder(Type, firstRows.Count);
        string?[]? reasons = null;
        foreach (var row in firstRows)
        {
            var complete = true;
            for (var i = 0; i < values.Length; i++)
            {
                values[i] = columns[i]?[row] ?? values[i];
                complete &= !values[i].IsNull;
            }
            var result = complete ? compute(values) : Value.Null;
            if (complete && result.IsNull && explain is not null)
            {
                reasons ??= new string?[firstRows.Count];
                reasons[results.Length] = explain(values);
            }
            results.Add(result);
        }
        for (var row = 0; reasons is not null && row < groups.Length; row++)
        {
            if (reasons[groups[row]] is { } reason)
                pass.Failures.Add((row, reason));
        }
        return results.Build().Take(groups);
    }

    /// <summary>
    /// Renumbers the groups so that the rows of one also agree in this column, and returns the first row of each.
    /// </summary>
    private static List<int> Split(int[] groups, int groupCount, Column column)
    {
        var bits = column.Bits;
        var nulls = column.Nulls;
        var least = long.MaxValue;
        var most = long.MinValue;
        foreach (var value in bits)
        {
            least = Math.Min(least, value);
            most = Math.Max(most, value);
        }

        // Text codes and small numbers index an array, with one more slot for null. Anything else is hashed.
        var width = (Int128)most - least + 2;
        var slots = width * groupCount <= (4L * bits.Length) + 64 ? new int[(int)width * groupCount] : null;
        var hashed = slots is null ? new Dictionary<(int, long), int>() : null;
        var stride = slots is null ? 0 : (int)width;
        var firstRows = new List<int>();
        for (var row = 0; row < bits.Length; row++)
        {
            var isNull = nulls is not null && nulls[row];
            ref var numberFromOne = ref slots is not null
                ? ref slots[(groups[row] * stride) + (isNull ? 0 : bits[row] - least + 1)]
                : ref CollectionsMarshal.GetValueRefOrAddDefault(
                    hashed!,
                    (isNull ? ~groups[row] : groups[row], bits[row]),
                    out _
                );
            if (numberFromOne == 0)
            {
                firstRows.Add(row);
                numberFromOne = firstRows.Count;
            }
            groups[row] = numberFromOne - 1;
        }
        return firstRows;
    }
}
