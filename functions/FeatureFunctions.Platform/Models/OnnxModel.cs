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
    private readonly Feed[] _feeds;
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
        _feeds = FeedsOf(_session.InputMetadata, inputs);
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
                tensors[i] = Tensor(_feeds[i], inputs, start, answers.Length);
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

    private static OrtValue TextTensor(Feed feed, Batch inputs, int start, long[] shape)
    {
        var tensor = OrtValue.CreateTensorWithEmptyStrings(OrtAllocator.DefaultInstance, shape);
        for (var row = 0; row < shape[0]; row++)
        {
            for (var i = 0; i < feed.Columns.Length; i++)
            {
                if (inputs.Columns[feed.Columns[i]][start + row].Text is { Length: > 0 } text)
                    tensor.StringTensorSetElementAt(text.AsSpan(), (row * feed.Columns.Length) + i);
            }
        }
        return tensor;
    }

    private OrtValue Tensor(Feed feed, Batch inputs, int start, int rows)
    {
        long[] shape = feed.Rank == 1 ? [rows] : [rows, feed.Columns.Length];
        if (feed.Element == TensorElementType.String)
            return TextTensor(feed, inputs, start, shape);
        var numbers = new double[rows * feed.Columns.Length];
        for (int row = 0, next = 0; row < rows; row++)
        {
            foreach (var column in feed.Columns)
                numbers[next++] = Impute(inputs.Columns[column], start + row, _inputs[column].Median);
        }
        return feed.Element switch
        {
            TensorElementType.Float => OrtValue.CreateTensorValueFromMemory(Array.ConvertAll(numbers, Narrow), shape),
            TensorElementType.Double => OrtValue.CreateTensorValueFromMemory(numbers, shape),
            _ => OrtValue.CreateTensorValueFromMemory(
                WholeNumbers(inputs.Columns[feed.Columns[0]].Slice(start, rows), feed.Name),
                shape
            ),
        };
    }

    private static long[] WholeNumbers(Column column, string name) =>
        column.Nulls?.Contains(true) is true
            ? throw new RefusedException(
                $"'{name}' is null, and the model takes it as an int64, which has no NaN. Give it a default."
            )
            : column.Bits;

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

    private static Feed[] FeedsOf(IReadOnlyDictionary<string, NodeMetadata> graph, IReadOnlyList<ModelInput> inputs)
    {
        var names = inputs.Select(input => input.Name).ToList();
        if (graph.Count == 1 && !names.Contains(graph.Keys.First()))
            return [FeedOf(graph.Keys.First(), graph.Values.First(), [.. Enumerable.Range(0, inputs.Count)], inputs)];
        return graph.Keys.ToHashSet().SetEquals(names)
            ? [.. graph.Select(pair => FeedOf(pair.Key, pair.Value, [names.IndexOf(pair.Key)], inputs))]
            : throw new UserErrorException(
                $"The model takes [{string.Join(", ", graph.Keys)}]. It must take one matrix, or one column named for each input: [{string.Join(", ", names)}]."
            );
    }

    private static Feed FeedOf(string name, NodeMetadata node, int[] columns, IReadOnlyList<ModelInput> inputs)
    {
        if (ElementMistake(node, [.. columns.Select(column => inputs[column])]) is { } wanted)
            throw new UserErrorException($"The model's input '{name}' {wanted}.");
        var fits = node.Dimensions switch
        {
            [<= 1] => columns.Length == 1,
            [<= 1, var width] => width < 0 || width == columns.Length,
            _ => false,
        };
        return fits
            ? new(name, node.ElementDataType, node.Dimensions.Length, columns)
            : throw new UserErrorException(
                $"The model's input '{name}' has the shape [{string.Join(", ", node.Dimensions)}], and the service gives rows of {columns.Length}: "
                    + $"{string.Join(", ", columns.Select(column => inputs[column].Name))}."
            );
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
            return $"is one matrix, but the service gives both numbers and text ({string.Join(", ", texts)}). Export the model with one input for each column";
        var isWhole = inputs is [var only] && only.Type != DataType.Double.Name();
        var fits =
            element is TensorElementType.Float or TensorElementType.Double
            || (element == TensorElementType.Int64 && isWhole);
        return fits ? null : "must be a tensor of float or double, or of int64 for one long or bool";
    }

    /// <summary>One input of the graph, and the service's inputs that fill it.</summary>
    private sealed record Feed(string Name, TensorElementType Element, int Rank, int[] Columns);
}
