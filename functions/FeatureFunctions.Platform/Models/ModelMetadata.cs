using System.Text.Json.Serialization;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Expressions;

namespace FeatureFunctions.Platform.Models;

/// <summary>All that is known of one version of a service's model. It is stored as JSON and never changes.</summary>
/// <param name="Trainer"><c>linear</c>, <c>trees</c>, or <c>imported</c> for a file trained elsewhere.</param>
/// <param name="Inputs">In the model's order.</param>
internal sealed record ModelMetadata(
    string Service,
    ModelTask Task,
    string Trainer,
    IReadOnlyList<ModelInput> Inputs,
    int RegistryRevision,
    DateTimeOffset CreatedAt
)
{
    public const int CurrentFormat = 1;

    [JsonPropertyOrder(-2)]
    public int FormatVersion { get; init; } = CurrentFormat;

    /// <summary>Given by the store, from 1.</summary>
    [JsonPropertyOrder(-1)]
    public int Version { get; init; }

    /// <summary>Of the ONNX file, which is stored under this name.</summary>
    public string Sha256 { get; init; } = "";

    /// <summary>
    /// Added to each answer of the ONNX file. A regression is fitted to its labels less their mean, which this gives
    /// back.
    /// </summary>
    public double AnswerOffset { get; init; }

    /// <summary>Null for an imported model.</summary>
    public TrainingRecord? Training { get; init; }
}

internal enum ModelTask
{
    Classification,
    Regression,

    /// <summary>An imported model's answer that is not known to be a probability, such as an anomaly score.</summary>
    Score,
}

/// <param name="Fingerprint">Of the views and derivations behind it: see <see cref="ModelInputs"/>.</param>
/// <param name="Median">
/// Stands in for null. With none, the model gets NaN and must impute by itself. A null text is sent empty.
/// </param>
internal sealed record ModelInput(string Name, string Type, string Fingerprint, double? Median = null)
{
    public DataType DataType() => ValueText.TypesByName[Type];

    public bool IsText() => DataType().Item() == Core.Data.DataType.String;
}

/// <summary>
/// What a model was trained on, and how it did on the rows from <paramref name="Split"/> on. Instants are ISO 8601.
/// </summary>
internal sealed record TrainingRecord(string Split, int TrainRows, int TestRows, long UnlabelledRows)
{
    public string? From { get; init; }

    public string? To { get; init; }

    public IReadOnlyDictionary<string, long> TableVersions { get; init; } = new Dictionary<string, long>();

    public IReadOnlyDictionary<string, string> ViewFingerprints { get; init; } = new Dictionary<string, string>();

    public ClassificationMetrics? Classification { get; init; }

    public RegressionMetrics? Regression { get; init; }

    /// <summary>The most important input first. Null in models from before it was measured.</summary>
    public IReadOnlyList<InputImportance>? Importance { get; init; }

    /// <summary>Its rows drew only on what was known at their instants.</summary>
    public bool AsKnown { get; init; }

    /// <summary>
    /// For a model trained as known: what the same trainer scores on the ordinary set, if it can learn from it.
    /// </summary>
    public OrdinaryScore? Ordinary { get; init; }

    /// <summary>What the training warned of. Null in models from before it warned.</summary>
    public IReadOnlyList<string>? Warnings { get; init; }
}

/// <param name="Loss">The AUC that is lost, or the RMSE that is gained, when the input is shuffled among the test rows.</param>
internal sealed record InputImportance(string Input, double Loss);

internal sealed record OrdinaryScore(double? Auc, double? Rmse);

internal sealed record ClassificationMetrics(double Auc, ConfusionMatrix ConfusionMatrix, IReadOnlyList<RocPoint> Roc);

/// <param name="Threshold">A probability of at least this counts as a positive answer.</param>
internal sealed record ConfusionMatrix(
    double Threshold,
    int TruePositives,
    int FalsePositives,
    int FalseNegatives,
    int TrueNegatives
);

internal readonly record struct RocPoint(double FalsePositiveRate, double TruePositiveRate);

/// <param name="R2">Null when all test labels are equal.</param>
internal sealed record RegressionMetrics(double Rmse, double Mae, double? R2);

internal sealed record ModelPointer(int FormatVersion, int Version);

[JsonSourceGenerationOptions(
    PropertyNamingPolicy = JsonKnownNamingPolicy.SnakeCaseLower,
    DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
    Converters = [typeof(ModelTaskConverter)],
    WriteIndented = true
)]
[JsonSerializable(typeof(ModelMetadata))]
[JsonSerializable(typeof(ModelPointer))]
internal sealed partial class ModelJson : JsonSerializerContext;

internal sealed class ModelTaskConverter()
    : JsonStringEnumConverter<ModelTask>(System.Text.Json.JsonNamingPolicy.SnakeCaseLower);
