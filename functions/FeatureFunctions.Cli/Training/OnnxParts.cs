using static FeatureFunctions.Cli.Training.Protobuf;

namespace FeatureFunctions.Cli.Training;

/// <summary>The parts of an ONNX file that training writes. Numbers are the fields of onnx.proto.</summary>
internal static class OnnxParts
{
    public const string MLDomain = "ai.onnx.ml";

    /// <summary>The one input of a model of numbers, as in ML.NET's exports.</summary>
    public const string Features = "Features";

    // Fields of a model.
    public const int Graph = 7;

    // Fields of a graph.
    public const int GraphNode = 1,
        GraphConstant = 5,
        GraphInput = 11,
        GraphOutput = 12,
        GraphValue = 13;

    // Types of a tensor's elements.
    public const int FloatElements = 1,
        TextElements = 8;

    public static byte[] OperatorSet(string domain, int version) => Message(8, Text(1, domain), Number(2, version));

    public static byte[] Node(
        string domain,
        string operation,
        IEnumerable<string> inputs,
        string output,
        params byte[][] attributes
    ) =>
        Message(
            GraphNode,
            [
                .. inputs.Select(input => Text(1, input)),
                Text(2, output),
                Text(4, operation),
                .. attributes,
                Text(7, domain),
            ]
        );

    public static byte[] Attribute(string name, float value) => Attribute(name, type: 1, [Float(2, value)]);

    public static byte[] Attribute(string name, long value) => Attribute(name, type: 2, [Number(3, value)]);

    public static byte[] Attribute(string name, IEnumerable<float> values) =>
        Attribute(name, type: 6, values.Select(value => Float(7, value)));

    public static byte[] Attribute(string name, IEnumerable<string> values) =>
        Attribute(name, type: 8, values.Select(value => Text(9, value)));

    /// <summary>An input or output of a graph. Its first dimension, the rows, is left open.</summary>
    public static byte[] Matrix(int field, string name, int elements, int width)
    {
        var shape = Message(2, Message(1), Message(1, Number(1, width)));
        return Message(field, Text(1, name), Message(2, Message(1, Number(1, elements), shape)));
    }

    private static byte[] Attribute(string name, int type, IEnumerable<byte[]> values) =>
        Message(5, [Text(1, name), .. values, Number(20, type)]);
}
