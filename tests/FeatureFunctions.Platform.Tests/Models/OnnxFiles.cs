using Google.Protobuf;

namespace FeatureFunctions.Platform.Tests.Models;

/// <summary>
/// Writes small ONNX files, with the inputs and outputs that skl2onnx gives its models. Numbers are the fields of
/// onnx.proto.
/// </summary>
internal static class OnnxFiles
{
    private const int Float = 1;
    private const int Int64 = 7;
    private const int String = 8;

    /// <summary>Answers weights · row + intercept.</summary>
    public static byte[] Regressor(float intercept, params float[] weights) =>
        Model(
            Node(
                "LinearRegressor",
                ["X"],
                ["variable"],
                Floats("coefficients", weights),
                Floats("intercepts", intercept)
            ),
            Input("X", Tensor(Float, null, weights.Length)),
            Output("variable", Tensor(Float, null, 1))
        );

    /// <summary>Takes a column for each name, as a ColumnTransformer does.</summary>
    public static byte[] RegressorOfColumns(params (string Name, float Weight)[] columns) =>
        Model([
            Node(
                "FeatureVectorizer",
                [.. columns.Select(column => column.Name)],
                ["X"],
                Ints("inputdimensions", [.. columns.Select(_ => 1L)])
            ),
            Node(
                "LinearRegressor",
                ["X"],
                ["variable"],
                Floats("coefficients", [.. columns.Select(column => column.Weight)]),
                Floats("intercepts", 0)
            ),
            .. columns.Select(column => Input(column.Name, Tensor(Float, null, 1))),
            Output("variable", Tensor(Float, null, 1)),
        ]);

    /// <summary>Its last class has the probability sigmoid(weights · row).</summary>
    public static byte[] Classifier(float[] weights, bool zipMap, int classes = 2, int? batch = null)
    {
        var labels = Ints("classlabels_ints", [.. Enumerable.Range(0, classes).Select(label => (long)label)]);
        float[] coefficients =
        [
            .. Enumerable
                .Range(0, classes)
                .SelectMany(label => weights.Select(weight => label == classes - 1 ? weight : -weight)),
        ];
        var mapOfClasses = Field(4, Field(1, Field(5, Field(1, Int64), Field(2, Field(1, Field(1, Float))))));
        return Model(
            Node(
                "LinearClassifier",
                ["X"],
                ["label", "probabilities"],
                labels,
                Floats("coefficients", coefficients),
                Floats("intercepts", new float[classes]),
                Text("post_transform", "LOGISTIC")
            ),
            zipMap ? Node("ZipMap", ["probabilities"], ["output_probability"], Ints("classlabels_int64s", 0, 1)) : [],
            Input("X", Tensor(Float, batch, weights.Length)),
            Output("label", Tensor(Int64, batch)),
            zipMap ? Output("output_probability", mapOfClasses) : Output("probabilities", Tensor(Float, batch, classes))
        );
    }

    /// <summary>
    /// A label, and for each class weights · row as it is, as a detector of outliers or an SVM gives.
    /// </summary>
    public static byte[] Decision(string output, params float[][] weights) =>
        Model(
            Node(
                "LinearRegressor",
                ["X"],
                [output],
                Floats("coefficients", [.. weights.SelectMany(row => row)]),
                Floats("intercepts", new float[weights.Length]),
                Field(5, Field(1, "targets"), Field(3, weights.Length), Field(20, 2))
            ),
            Field(1, Field(1, output), Field(2, "label"), Field(4, "ArgMax")),
            Input("X", Tensor(Float, null, weights[0].Length)),
            Output("label", Tensor(Int64, null, null)),
            Output(output, Tensor(Float, null, weights.Length))
        );

    /// <summary>
    /// A pipeline of a column of numbers and a one-hot column of text. Answers the number plus the text's weight.
    /// </summary>
    public static byte[] RegressorWithText(
        string number,
        string text,
        bool takesUnseen,
        params (string Text, float Weight)[] known
    ) =>
        Model(
            Node(
                "OneHotEncoder",
                [text],
                ["hot"],
                Field(5, [Field(1, "cats_strings"), .. known.Select(one => Field(9, one.Text)), Field(20, 8)]),
                Field(5, Field(1, "zeros"), Field(3, takesUnseen ? 1 : 0), Field(20, 2))
            ),
            Node("FeatureVectorizer", [number, "hot"], ["X"], Ints("inputdimensions", 1, known.Length)),
            Node(
                "LinearRegressor",
                ["X"],
                ["variable"],
                Floats("coefficients", [1, .. known.Select(one => one.Weight)]),
                Floats("intercepts", 0)
            ),
            Input(number, Tensor(Float, null, 1)),
            Input(text, Tensor(String, null, 1)),
            Output("variable", Tensor(Float, null, 1))
        );

    /// <summary>Multiplies a row of two by weights that lie in another file, as PyTorch exports by default.</summary>
    public static byte[] RegressorWithWeightsIn(string file) =>
        Model(
            Field(1, Field(1, "X"), Field(1, "W"), Field(2, "y"), Field(4, "MatMul")),
            Field(
                5,
                Field(1, 2),
                Field(1, 1),
                Field(2, Float),
                Field(8, "W"),
                Field(13, Field(1, "location"), Field(2, file)),
                Field(14, 1)
            ),
            Input("X", Tensor(Float, null, 2)),
            Output("y", Tensor(Float, null, 1))
        );

    private static byte[] Model(params byte[][] graph) =>
        [
            .. Field(1, 8),
            .. Field(7, [Field(2, "test"), .. graph]),
            .. Field(8, Field(1, "ai.onnx.ml"), Field(2, 1)),
            .. Field(8, Field(1, ""), Field(2, 13)),
        ];

    private static byte[] Node(string operation, string[] inputs, string[] outputs, params byte[][] attributes) =>
        Field(
            1,
            [
                .. inputs.Select(name => Field(1, name)),
                .. outputs.Select(name => Field(2, name)),
                Field(4, operation),
                Field(7, "ai.onnx.ml"),
                .. attributes,
            ]
        );

    private static byte[] Input(string name, byte[] type) => Field(11, Field(1, name), Field(2, type));

    private static byte[] Output(string name, byte[] type) => Field(12, Field(1, name), Field(2, type));

    private static byte[] Tensor(int element, params int?[] shape) =>
        Field(
            1,
            Field(1, element),
            Field(2, [.. shape.Select(size => Field(1, size is { } known ? Field(1, known) : []))])
        );

    private static byte[] Floats(string name, params float[] values) =>
        Field(5, Field(1, name), Field(7, [.. values.Select(BitConverter.GetBytes)]), Field(20, 6));

    private static byte[] Ints(string name, params long[] values) =>
        Field(5, [Field(1, name), .. values.Select(value => Field(8, value)), Field(20, 7)]);

    private static byte[] Text(string name, string value) => Field(5, Field(1, name), Field(4, value), Field(20, 3));

    private static byte[] Field(int number, string text) => Field(number, System.Text.Encoding.UTF8.GetBytes(text));

    private static byte[] Field(int number, long value) =>
        Encode(number, WireFormat.WireType.Varint, output => output.WriteInt64(value));

    private static byte[] Field(int number, params byte[][] parts) =>
        Encode(number, WireFormat.WireType.LengthDelimited, output =>
            output.WriteBytes(ByteString.CopyFrom([.. parts.SelectMany(part => part)]))
        );

    private static byte[] Encode(int number, WireFormat.WireType type, Action<CodedOutputStream> write)
    {
        var bytes = new MemoryStream();
        using (var output = new CodedOutputStream(bytes))
        {
            output.WriteTag(number, type);
            write(output);
        }
        return bytes.ToArray();
    }
}
