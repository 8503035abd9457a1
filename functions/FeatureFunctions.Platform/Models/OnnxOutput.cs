using FeatureFunctions.Core;
using Microsoft.ML.OnnxRuntime;
using Microsoft.ML.OnnxRuntime.Tensors;

namespace FeatureFunctions.Platform.Models;

/// <summary>
/// The output of an ONNX graph that holds its answer. Exporters differ: a number, a pair of probabilities, or a map
/// from class to probability.
/// </summary>
internal sealed record OnnxOutput(string Name, ModelTask Task)
{
    // Sums over many trees in 32 bits miss 0 and 1 by a little.
    private const double Rounding = 1e-3;

    public static OnnxOutput Choose(IReadOnlyDictionary<string, NodeMetadata> outputs)
    {
        var usable = outputs.Where(output => IsMaps(output.Value) || IsNumbers(output.Value)).ToList();
        var probabilities = usable
            .Where(output => IsMaps(output.Value) || output.Key.Contains("prob", StringComparison.OrdinalIgnoreCase))
            .ToList();
        return (probabilities, usable) switch
        {
            ([var one], _) => new(one.Key, ModelTask.Classification),
            ([], [var one]) => new(
                one.Key,
                outputs.Count > 1 || one.Value.Dimensions is [_, 2] ? ModelTask.Score : ModelTask.Regression
            ),
            _ => throw new UserErrorException(
                $"None of the model's outputs [{string.Join(", ", outputs.Keys)}] is clearly its answer. It needs one output of floats, or one with 'prob' in its name."
            ),
        };
    }

    public void Read(OrtValue output, Span<double> answers)
    {
        if (output.IsTensor)
        {
            ReadLastOfEachRow(output, answers);
            return;
        }
        if (output.GetValueCount() != answers.Length)
            throw WrongCount(output.GetValueCount(), answers.Length);
        for (var row = 0; row < answers.Length; row++)
        {
            // A map's values come in the order of its keys, so the greater class is the positive one, as in
            // scikit-learn.
            using var map = output.GetValue(row, OrtAllocator.DefaultInstance);
            using var probabilities = map.GetValue(1, OrtAllocator.DefaultInstance);
            ReadLastOfEachRow(probabilities, answers.Slice(row, 1));
        }
    }

    private void ReadLastOfEachRow(OrtValue tensor, Span<double> answers)
    {
        var shape = tensor.GetTensorTypeAndShape();
        var width = (int)(shape.ElementCount / answers.Length);
        if (width is not (1 or 2) || shape.ElementCount != width * answers.Length)
            throw WrongCount(shape.ElementCount, answers.Length);
        var numbers =
            shape.ElementDataType == TensorElementType.Float
                ? Array.ConvertAll(tensor.GetTensorDataAsSpan<float>().ToArray(), number => (double)number)
                : tensor.GetTensorDataAsSpan<double>();
        for (var row = 0; row < answers.Length; row++)
        {
            var ofRow = numbers.Slice(row * width, width);
            answers[row] = Task == ModelTask.Classification ? Probability(ofRow) : ofRow[^1];
        }
    }

    // Exporters give this name to a decision function too, as for an SVM. NaN passes, for the caller to explain.
    private double Probability(ReadOnlySpan<double> classes)
    {
        var isOutOfRange = classes[^1] is < -Rounding or > 1 + Rounding;
        if (!isOutOfRange && !(classes is [var no, var yes] && Math.Abs(no + yes - 1) > Rounding))
            return Math.Clamp(classes[^1], 0, 1);
        throw new RefusedException(
            $"The model's output '{Name}' is named for probabilities, but holds [{string.Join(", ", classes.ToArray())}]. "
                + "Export the model with probabilities, or give that output another name to serve it as a score."
        );
    }

    private static RefusedException WrongCount(long numbers, int rows) =>
        new(
            $"The model gave {numbers} numbers for {rows} row(s). "
                + $"A built-in model must predict one number, or choose between two classes."
        );

    private static bool IsMaps(NodeMetadata node) =>
        node.OnnxValueType == OnnxValueType.ONNX_TYPE_SEQUENCE
        && node.AsSequenceMetadata().ElementMeta.OnnxValueType == OnnxValueType.ONNX_TYPE_MAP;

    private static bool IsNumbers(NodeMetadata node) =>
        node.IsTensor && node.ElementDataType is TensorElementType.Float or TensorElementType.Double;
}
