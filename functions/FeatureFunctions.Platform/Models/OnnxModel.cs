using FeatureFunctions.Core;
using FeatureFunctions.Core.Data;
using Microsoft.ML.OnnxRuntime;
using Microsoft.ML.OnnxRuntime.Tensors;

namespace FeatureFunctions.Platform.Models;

/// <summary>
/// Scores rows with an ONNX file: the one path for a model's test metrics and for its predictions. Safe to share
/// between threads.
/// </summary>
internal sealed class OnnxModel : IDisposable
{
    private readonly InferenceSession _session;
    private readonly RunOptions _runOptions;
    private readonly IReadOnlyList<ModelInput> _inputs;
    private readonly OnnxFeed[] _feeds;
    private readonly string[] _feedNames;
    private readonly OnnxOutput _output;
    private readonly double _answerOffset;
    private readonly int _rowsPerRun;

    /// <exception cref="UserErrorException">
    /// The file is not a model that can take these inputs and give one number.
    /// </exception>
    public OnnxModel(byte[] onnx, IReadOnlyList<ModelInput> inputs, double answerOffset = 0)
    {
        OnnxTelemetry.TurnOff();
        _inputs = inputs;
        _answerOffset = answerOffset;
        _session = Open(onnx);
        _runOptions = new();
        _feeds = OnnxFeed.AllOf(_session.InputMetadata, inputs);
        _feedNames = [.. _feeds.Select(feed => feed.Name)];
        _output = OnnxOutput.Choose(_session.OutputMetadata);
        _rowsPerRun = _session.InputMetadata.Values.Any(input => input.Dimensions is [1, ..]) ? 1 : 4096;
    }

    public ModelTask Task => _output.Task;

    /// <summary>
    /// One answer for each row: the probability of the positive class, the predicted number, or a score.
    /// </summary>
    /// <param name="inputs">Columns in the model's order.</param>
    public double[] Score(Batch inputs)
    {
        var answers = new double[inputs.RowCount];
        for (var start = 0; start < answers.Length; start += _rowsPerRun)
            Run(inputs, start, answers.AsSpan(start, Math.Min(_rowsPerRun, answers.Length - start)));
        var bad = Array.FindIndex(answers, answer => !double.IsFinite(answer));
        if (bad < 0)
            return answers;
        var nulls = _inputs
            .Where((input, i) => input.Median is null && inputs.Columns[i].IsNull(bad))
            .Select(input => input.Name)
            .ToList();
        throw new RefusedException(
            $"The model gave no finite answer for row {bad}: "
                + (
                    nulls.Count > 0
                        ? $"{string.Join(", ", nulls)} is null, and the model does not impute. Give the feature a default, or put an imputer in the model."
                        : "an input is outside the range that it can work with."
                )
        );
    }

    /// <summary>Two rows that any model of these inputs should be able to score.</summary>
    public Batch TrialRows() =>
        Batch.Of([
            .. _feeds
                .SelectMany(feed => feed.TrialValues())
                .OrderBy(trial => trial.Place)
                .Select(trial =>
                    (_inputs[trial.Place].Name, Column.Repeat(_inputs[trial.Place].DataType(), trial.Value, 2))
                ),
        ]);

    /// <summary>The number that a model is given for a value, in training and serving alike.</summary>
    public static double Impute(Column column, int row, double? median) =>
        column.IsNull(row) ? median ?? double.NaN : column[row].Number;

    /// <summary>Most models work in 32 bits. What is too large for those stays finite.</summary>
    public static float Narrow(double number) => (float)Math.Clamp(number, float.MinValue, float.MaxValue);

    public void Dispose()
    {
        _runOptions.Dispose();
        _session.Dispose();
    }

    private void Run(Batch inputs, int start, Span<double> answers)
    {
        var tensors = new OrtValue[_feeds.Length];
        try
        {
            for (var i = 0; i < tensors.Length; i++)
                tensors[i] = _feeds[i].Tensor(inputs, start, answers.Length);
            using var outputs = _session.Run(_runOptions, _feedNames, tensors, [_output.Name]);
            _output.Read(outputs[0], answers);
            foreach (ref var answer in answers)
                answer += _answerOffset;
        }
        catch (OnnxRuntimeException failure)
        {
            throw new RefusedException($"The model could not score the rows: {failure.Message}{TextAdvice()}");
        }
        finally
        {
            foreach (var tensor in tensors)
                tensor?.Dispose();

            // A replaced model is left to its finalizers, which must not run during a call.
            GC.KeepAlive(this);
        }
    }

    private string TextAdvice() =>
        Array.Exists(_feeds, feed => feed.Element == TensorElementType.String)
            ? " It must take any text, also an empty or unseen one: in scikit-learn, set the encoder's handle_unknown."
            : "";

    private static InferenceSession Open(byte[] onnx)
    {
        // Requests already run side by side; a pool of spinning threads for each model would only slow them.
        using var options = new SessionOptions
        {
            IntraOpNumThreads = 1,
            InterOpNumThreads = 1,
            LogSeverityLevel = OrtLoggingLevel.ORT_LOGGING_LEVEL_FATAL,
        };

        // Only the one file is stored. Weights kept beside it would be found where it is published, and nowhere else.
        options.AddSessionConfigEntry(
            "session.model_external_initializers_file_folder_path",
            Path.Combine(AppContext.BaseDirectory, "weights-must-be-inside-the-onnx-file")
        );
        try
        {
            return onnx.Length > 0 ? new(onnx, options) : throw new UserErrorException("The ONNX file is empty.");
        }
        catch (OnnxRuntimeException failure)
        {
            throw new UserErrorException(
                $"The file is not a model that ONNX Runtime can load: {failure.Message}",
                failure
            );
        }
    }
}
