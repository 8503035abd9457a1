using System.Text;
using static FeatureFunctions.Cli.Training.OnnxParts;
using static FeatureFunctions.Cli.Training.Protobuf;

namespace FeatureFunctions.Cli.Training;

/// <summary>
/// Turns a model of one matrix into one that takes each input by its name, and itself encodes texts and fills null lists.
/// </summary>
internal static class EncodingOnnx
{
    // No input's name has a point, so an input named Score cannot meet the model's own.
    private const string Inner = "model.";

    private const int NodeInput = 1,
        NodeOutput = 2,
        ConstantName = 8,
        ValueName = 1;

    public static byte[] Wrap(byte[] model, IReadOnlyList<EncodedInput> inputs) =>
        Rewrite(model, (field, graph) =>
            field == Graph ? Message(Graph, Encoder(inputs), Rewrite(graph, MoveInside)) : null
        );

    private static byte[] Encoder(IReadOnlyList<EncodedInput> inputs)
    {
        var nodes = new List<byte[]>();
        var numbers = new List<string>();
        foreach (var input in inputs)
        {
            var name = input.Input.Name;
            if (input.Tables is { } tables)
            {
                foreach (var table in tables)
                {
                    numbers.Add($"{name}.encoded{numbers.Count}");
                    nodes.Add(Lookup(name, table, numbers[^1]));
                }
            }
            else if (input.ItemMedians is { } medians)
            {
                numbers.Add($"{name}.filled");
                nodes.Add(Imputer(name, medians, numbers[^1]));
            }
            else
            {
                numbers.Add(name);
            }
        }

        var matrix = Node("", "Concat", numbers, Inner + Features, Attribute("axis", 1L));
        return Join([.. nodes, matrix, .. inputs.Select(Declaration)]);
    }

    private static byte[] Declaration(EncodedInput input) =>
        input.Tables is null
            ? Matrix(GraphInput, input.Input.Name, FloatElements, input.Columns.Count)
            : Matrix(GraphInput, input.Input.Name, TextElements, 1);

    private static byte[] Lookup(string input, TextTable table, string output)
    {
        // The operator needs at least one key.
        var texts = table.Numbers.Keys.DefaultIfEmpty("").ToList();
        return Node(
            MLDomain,
            "LabelEncoder",
            [input],
            output,
            Attribute("keys_strings", texts),
            Attribute("values_floats", texts.Select(text => table[text])),
            Attribute("default_float", table.Otherwise)
        );
    }

    // Serving sends a null list as a row of NaN.
    private static byte[] Imputer(string input, IReadOnlyList<float> medians, string output) =>
        Node(
            MLDomain,
            "Imputer",
            [input],
            output,
            Attribute("imputed_value_floats", medians),
            Attribute("replaced_value_float", float.NaN)
        );

    private static byte[]? MoveInside(int field, byte[] content) =>
        field switch
        {
            GraphInput => [],
            GraphNode => Message(field, Renamed(content, NodeInput, NodeOutput)),
            GraphConstant => Message(field, Renamed(content, ConstantName)),
            GraphOutput or GraphValue => Message(field, Renamed(content, ValueName)),
            _ => null,
        };

    private static byte[] Renamed(byte[] message, params int[] nameFields) =>
        Rewrite(message, (field, name) =>
            nameFields.Contains(field) && name.Length > 0 ? Text(field, Inner + Encoding.UTF8.GetString(name)) : null
        );
}
