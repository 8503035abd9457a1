using FeatureFunctions.Core;
using FeatureFunctions.Core.Data;
using Microsoft.ML.OnnxRuntime;
using Microsoft.ML.OnnxRuntime.Tensors;

namespace FeatureFunctions.Platform.Models;

/// <summary>
/// One input of an ONNX graph, and the service's inputs that fill each of its rows. At most one of those is a list,
/// whose length is what the others leave of the graph's width.
/// </summary>
internal sealed class OnnxFeed
{
    private readonly (int Place, ModelInput Input)[] _parts;
    private readonly int _rank;
    private readonly int _width;

    private OnnxFeed(string name, NodeMetadata node, (int Place, ModelInput Input)[] parts)
    {
        List<ModelInput> inputs = [.. parts.Select(part => part.Input)];
        if ((ElementMistake(node, inputs) ?? ShapeMistake(node, inputs)) is { } mistake)
            throw new UserErrorException($"The model's input '{name}' {mistake}.");
        Name = name;
        Element = node.ElementDataType;
        _parts = parts;
        _rank = node.Dimensions.Length;
        _width = node.Dimensions is [_, > 0 and var width] ? width : parts.Length;
    }

    public string Name { get; }
    public TensorElementType Element { get; }

    private int ListLength => _width - _parts.Length + 1;

    public static OnnxFeed[] AllOf(IReadOnlyDictionary<string, NodeMetadata> graph, IReadOnlyList<ModelInput> inputs)
    {
        var names = inputs.Select(input => input.Name).ToList();
        (int, ModelInput)[] parts = [.. inputs.Index()];
        if (graph.Count == 1 && !names.Contains(graph.Keys.First()))
            return [new(graph.Keys.First(), graph.Values.First(), parts)];
        return graph.Keys.ToHashSet().SetEquals(names)
            ? [.. graph.Select(pair => new OnnxFeed(pair.Key, pair.Value, [parts[names.IndexOf(pair.Key)]]))]
            : throw new UserErrorException(
                $"The model takes [{string.Join(", ", graph.Keys)}]. "
                    + $"It must take one matrix, or one column named for each input: [{string.Join(", ", names)}]."
            );
    }

    public IEnumerable<(int Place, Value Value)> TrialValues() =>
        _parts.Select(part => (part.Place, TrialValue(part.Input.DataType())));

    public OrtValue Tensor(Batch inputs, int start, int rows)
    {
        long[] shape = _rank == 1 ? [rows] : [rows, _width];
        var cells = Cells(inputs, start, rows);
        return Element switch
        {
            TensorElementType.String => TextTensor(cells, shape),
            TensorElementType.Float => OrtValue.CreateTensorValueFromMemory(
                cells.Select(cell => OnnxModel.Narrow(Number(cell))).ToArray(),
                shape
            ),
            TensorElementType.Double => OrtValue.CreateTensorValueFromMemory(cells.Select(Number).ToArray(), shape),
            _ => OrtValue.CreateTensorValueFromMemory(cells.Select(cell => WholeNumber(cell.Value)).ToArray(), shape),
        };
    }

    private static double Number((Value Value, double? Median) cell) =>
        cell.Value.IsNull ? cell.Median ?? double.NaN : cell.Value.Number;

    private long WholeNumber(Value value) =>
        value.IsNull
            ? throw new RefusedException(
                $"'{Name}' is null, and the model takes it as an int64, which has no NaN. Give it a default."
            )
            : value.Bits;

    private static OrtValue TextTensor(IEnumerable<(Value Value, double?)> cells, long[] shape)
    {
        var texts = cells.Select(cell => cell.Value.Text).ToList();
        var tensor = OrtValue.CreateTensorWithEmptyStrings(OrtAllocator.DefaultInstance, shape);
        foreach (var (index, text) in texts.Index().Where(pair => pair.Item?.Length > 0))
            tensor.StringTensorSetElementAt(text.AsSpan(), index);
        return tensor;
    }

    private IEnumerable<(Value Value, double? Median)> Cells(Batch inputs, int start, int rows)
    {
        for (var row = start; row < start + rows; row++)
        {
            foreach (var (place, input) in _parts)
            {
                var column = inputs.Columns[place];
                if (!column.Type.IsList())
                {
                    yield return (column[row], input.Median);
                    continue;
                }

                foreach (var item in ItemsOf(column[row], input.Name))
                    yield return (item, null);
            }
        }
    }

    private Value[] ItemsOf(Value list, string name)
    {
        var items = list.IsNull ? new Value[ListLength] : list.Items();
        return items.Length == ListLength
            ? items
            : throw new RefusedException(
                $"'{name}' has {items.Length} items, and the model takes exactly {ListLength}."
            );
    }

    private Value TrialValue(DataType type) =>
        type switch
        {
            DataType.String => Value.Of(""),
            DataType.Double => Value.Of(1.0),
            _ when type.IsList() => Value.List(type, Enumerable.Repeat(TrialValue(type.Item()), ListLength)),
            _ => Value.FromBits(type, 1),
        };

    private static string? ShapeMistake(NodeMetadata node, List<ModelInput> inputs)
    {
        var lists = inputs.Count(input => input.DataType().IsList());
        if (lists > 1)
            return "is one matrix, but the service gives several lists. Export the model with one input for each";

        var fits = node.Dimensions switch
        {
            [<= 1] => inputs.Count == 1 && lists == 0,
            [<= 1, var width] when lists == 1 => width >= inputs.Count,
            [<= 1, var width] => width < 0 || width == inputs.Count,
            _ => false,
        };
        var names = string.Join(", ", inputs.Select(input => input.Name));
        var given =
            lists == 0 ? $"rows of {inputs.Count}: {names}" : $"rows with a list, which need a fixed width: {names}";
        return fits ? null : $"has the shape [{string.Join(", ", node.Dimensions)}], and the service gives {given}";
    }

    private static string? ElementMistake(NodeMetadata node, List<ModelInput> inputs)
    {
        TensorElementType? element = node.IsTensor ? node.ElementDataType : null;
        var texts = inputs.Where(input => input.IsText()).Select(input => input.Name).ToList();
        if (texts.Count == inputs.Count)
            return element == TensorElementType.String
                ? null
                : "must be a tensor of strings, since the service gives text";
        if (texts.Count > 0)
            return $"is one matrix, but the service gives both numbers and text ({string.Join(", ", texts)}). "
                + "Export the model with one input for each column";

        var isWhole = inputs is [var only] && only.DataType().Item() != DataType.Double;
        var fits =
            element is TensorElementType.Float or TensorElementType.Double
            || (element == TensorElementType.Int64 && isWhole);
        return fits ? null : "must be a tensor of float or double, or of int64 for one long or bool";
    }
}
