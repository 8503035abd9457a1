using Google.Protobuf;

namespace FeatureFunctions.Cli.Training;

/// <summary>
/// Writes a linear model as ONNX, with the input and output names of ML.NET's exports. Numbers are the fields of
/// onnx.proto.
/// </summary>
internal static class LinearOnnx
{
    private const string Domain = "ai.onnx.ml";
    private const int FormatVersion = 8,
        FloatElements = 1,
        FloatsAttribute = 6;

    public static byte[] Write(LinearModel model) =>
        [
            .. Number(1, FormatVersion),
            .. Message(
                7,
                Node("Scaler", "Features", "Scaled", Floats("offset", model.Offsets), Floats("scale", model.Scales)),
                Node(
                    "LinearRegressor",
                    "Scaled",
                    "Score",
                    Floats("coefficients", model.Weights),
                    Floats("intercepts", [model.Intercept])
                ),
                Text(2, "ridge"),
                Message(11, Matrix("Features", model.Weights.Length)),
                Message(12, Matrix("Score", 1))
            ),
            .. Message(8, Text(1, Domain), Number(2, 1)),
            .. Message(8, Text(1, ""), Number(2, 13)),
        ];

    private static byte[] Node(string operation, string input, string output, params byte[][] attributes) =>
        Message(1, [Text(1, input), Text(2, output), Text(4, operation), .. attributes, Text(7, Domain)]);

    private static byte[] Floats(string name, float[] values) =>
        Message(
            5,
            [
                Text(1, name),
                .. values.Select(value => Encode(7, WireFormat.WireType.Fixed32, output => output.WriteFloat(value))),
                Number(20, FloatsAttribute),
            ]
        );

    // The first dimension, the rows, is left open.
    private static byte[] Matrix(string name, int width) =>
        [
            .. Text(1, name),
            .. Message(2, Message(1, Number(1, FloatElements), Message(2, Message(1), Message(1, Number(1, width))))),
        ];

    private static byte[] Number(int field, long value) =>
        Encode(field, WireFormat.WireType.Varint, output => output.WriteInt64(value));

    private static byte[] Text(int field, string text) =>
        Encode(field, WireFormat.WireType.LengthDelimited, output => output.WriteString(text));

    private static byte[] Message(int field, params byte[][] parts) =>
        Encode(field, WireFormat.WireType.LengthDelimited, output =>
            output.WriteBytes(ByteString.CopyFrom([.. parts.SelectMany(part => part)]))
        );

    private static byte[] Encode(int field, WireFormat.WireType type, Action<CodedOutputStream> write)
    {
        using var bytes = new MemoryStream();
        using (var output = new CodedOutputStream(bytes))
        {
            output.WriteTag(field, type);
            write(output);
        }
        return bytes.ToArray();
    }
}
