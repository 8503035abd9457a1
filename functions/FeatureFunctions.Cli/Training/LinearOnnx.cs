using static FeatureFunctions.Cli.Training.OnnxParts;
using static FeatureFunctions.Cli.Training.Protobuf;

namespace FeatureFunctions.Cli.Training;

/// <summary>Writes a linear model as ONNX, with the input and output names of ML.NET's exports.</summary>
internal static class LinearOnnx
{
    private const int FormatVersion = 8;

    public static byte[] Write(LinearModel model) =>
        Join(
            Number(1, FormatVersion),
            Message(
                Graph,
                Node(
                    MLDomain,
                    "Scaler",
                    [Features],
                    "Scaled",
                    Attribute("offset", model.Offsets),
                    Attribute("scale", model.Scales)
                ),
                Node(
                    MLDomain,
                    "LinearRegressor",
                    ["Scaled"],
                    "Score",
                    Attribute("coefficients", model.Weights),
                    Attribute("intercepts", [model.Intercept])
                ),
                Text(2, "ridge"),
                Matrix(GraphInput, Features, FloatElements, model.Weights.Length),
                Matrix(GraphOutput, "Score", FloatElements, 1)
            ),
            OperatorSet(MLDomain, 2),
            OperatorSet("", 13)
        );
}
