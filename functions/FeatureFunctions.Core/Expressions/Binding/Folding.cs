using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Expressions.Evaluation;

namespace FeatureFunctions.Core.Expressions.Binding;

/// <summary>
/// Computes what depends on no row once, so that a bad literal is found when the definitions are loaded.
/// </summary>
internal static class Folding
{
    private static readonly Batch OneRow = new([], [], 1);

    public static Node Fold(Node node, params IReadOnlyList<Node> arguments)
    {
        if (!arguments.All(argument => argument is Constant))
            return node;
        var pass = new Pass(OneRow);
        var value = node.Evaluate(pass)[0];
        return pass.Failures is [var failure, ..]
            ? throw new UserErrorException($"This cannot be computed: {failure.Reason}.")
            : new Constant(node.Type, value);
    }
}
