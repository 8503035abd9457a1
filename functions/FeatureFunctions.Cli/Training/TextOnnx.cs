using System.Text;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Platform.Models;
using static FeatureFunctions.Cli.Training.OnnxParts;
using static FeatureFunctions.Cli.Training.Protobuf;

namespace FeatureFunctions.Cli.Training;

/// <summary>One column of the matrix that a model is fitted to: an input as it is, or through a table.</summary>
internal sealed record MatrixColumn(ModelInput Input, Column Training, TextTable? Table = null);

/// <summary>
/// Turns a model of one matrix into one that takes a column for each input, and encodes the texts itself.
/// </summary>
internal static class TextOnnx
{
    // No input's name has a point, so an input named Score cannot meet the model's own.
    private const string Inner = "model.";

    private const int NodeInput = 1,
        NodeOutput = 2,
        ConstantName = 8,
        ValueName = 1;

    public static byte[] Wrap(byte[] model, IReadOnlyList<MatrixColumn> columns) =>
        Rewrite(model, (field, graph) =>
            field == Graph ? Message(Graph, Encoder(columns), Rewrite(graph, MoveInside)) : null
        );

    private static byte[] Encoder(IReadOnlyList<MatrixColumn> columns)
    {
        var names = columns
            .Select((column, i) => column.Table is null ? column.Input.Name : $"{column.Input.Name}.encoded{i}")
            .ToList();
        var lookups = columns
            .Zip(names)
            .Where(pair => pair.First.Table is not null)
            .Select(pair => Lookup(pair.First, pair.Second));
        var inputs = columns
            .Select(column => column.Input)
            .Distinct()
            .Select(input => Matrix(GraphInput, input.Name, input.IsText() ? TextElements : FloatElements, 1));
        return Join([.. lookups, Node("", "Concat", names, Inner + Features, Attribute("axis", 1L)), .. inputs]);
    }

    private static byte[] Lookup(MatrixColumn column, string output)
    {
        // The operator needs at least one key.
        var table = column.Table!;
        var texts = table.Numbers.Keys.DefaultIfEmpty("").ToList();
        return Node(
            MLDomain,
            "LabelEncoder",
            [column.Input.Name],
            output,
            Attribute("keys_strings", texts),
            Attribute("values_floats", texts.Select(text => table[text])),
            Attribute("default_float", table.Otherwise)
        );
    }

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
