using System.Runtime.InteropServices;
using FeatureFunctions.Core;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Platform.Models;

namespace FeatureFunctions.Platform.Tests.Models;

public sealed class OnnxModelTests
{
    private static readonly ModelInput[] Inputs = [new("a", "double", ""), new("b", "double", "")];

    [Theory]
    [InlineData(false, null)]
    [InlineData(true, null)]
    [InlineData(false, 1)]
    public void A_classifier_answers_with_the_probability_of_its_greater_class(bool zipMap, int? batch)
    {
        using var model = new OnnxModel(OnnxFiles.Classifier([1, -2], zipMap, batch: batch), Inputs);

        Assert.Equal(ModelTask.Classification, model.Task);
        Assert.Equal(
            [1 / (1 + Math.Exp(-1)), 1 / (1 + Math.Exp(4)), 0.5],
            model.Score(Rows((3, 1), (0, 2), (2, 1))),
            (a, b) => Math.Abs(a - b) < 1e-6
        );
    }

    [Fact]
    public void What_is_no_probability_is_a_score_or_is_refused()
    {
        using var detector = new OnnxModel(OnnxFiles.Decision("scores", [0.25f, 0]), Inputs);
        using var single = new OnnxModel(OnnxFiles.Decision("probability", [0.25f, 0]), Inputs);
        using var pair = new OnnxModel(OnnxFiles.Decision("probabilities", [-0.25f, 0], [0.25f, 0]), Inputs);

        Assert.Equal(ModelTask.Score, detector.Task);
        Assert.Equal([0.25, -2], detector.Score(Rows((1, 1), (-8, 1))));
        Assert.Equal([0.25], single.Score(Rows((1, 1))));
        Assert.Contains("holds [-2]", Assert.Throws<RefusedException>(() => single.Score(Rows((-8, 1)))).Message);
        Assert.Contains("holds [-0.25, 0.25]", Assert.Throws<RefusedException>(() => pair.Score(Rows((1, 1)))).Message);
    }

    [Fact]
    public void Text_needs_a_column_of_strings_that_takes_any_value()
    {
        ModelInput[] inputs = [Inputs[0], new("b", "string", "")];
        var rows = Rows((1, 1)).Replace("b", Column.Of(DataType.String, Value.Of("new")));
        string Refusal(byte[] file) =>
            Assert.ThrowsAny<UserErrorException>(() => new OnnxModel(file, inputs).Score(rows)).Message;

        Assert.Contains("one input for each column", Refusal(OnnxFiles.Regressor(0, 1, 1)));
        Assert.Contains("'b' must be a tensor of strings", Refusal(OnnxFiles.RegressorOfColumns(("a", 1), ("b", 1))));
        Assert.Contains(
            "handle_unknown",
            Refusal(OnnxFiles.RegressorWithText("a", "b", takesUnseen: false, ("old", 1)))
        );
    }

    [Fact]
    public void A_list_fills_what_the_other_inputs_leave_of_a_fixed_width()
    {
        ModelInput[] inputs = [Inputs[0], new("b", "list<double>", "")];
        using var model = new OnnxModel(OnnxFiles.Regressor(0, 1, 10, 100), inputs);
        Batch With(params double[] list) =>
            Rows((1, 1))
                .Replace("b", Column.Of(DataType.DoubleList, Value.List(DataType.DoubleList, list.Select(Value.Of))));

        Assert.Equal([321], model.Score(With(2, 3)));
        Assert.Equal([111, 111], model.Score(model.TrialRows()));
        Assert.Equal(
            "'b' has 1 items, and the model takes exactly 2.",
            Assert.Throws<RefusedException>(() => model.Score(With(2))).Message
        );
        Assert.Contains(
            "several lists",
            Assert
                .Throws<UserErrorException>(() =>
                    new OnnxModel(OnnxFiles.Regressor(0, 1, 1), [inputs[1] with { Name = "a" }, inputs[1]])
                )
                .Message
        );
    }

    [Fact]
    public void Rows_keep_their_places_across_runs()
    {
        using var model = new OnnxModel(OnnxFiles.Regressor(5, 1, 10), Inputs);
        var rows = Enumerable.Range(0, 10_000).Select(row => ((double?)row, (double?)1));

        Assert.Equal(ModelTask.Regression, model.Task);
        Assert.Equal(Enumerable.Range(15, 10_000).Select(answer => (double)answer), model.Score(Rows([.. rows])));
    }

    [Fact]
    public void Named_columns_are_fed_by_name_whatever_their_order()
    {
        using var model = new OnnxModel(OnnxFiles.RegressorOfColumns(("b", 10), ("a", 1)), Inputs);

        Assert.Equal([32, 54], model.Score(Rows((2, 3), (4, 5))));
    }

    [Fact]
    public void A_null_becomes_its_median_and_is_named_when_there_is_none()
    {
        using var model = new OnnxModel(OnnxFiles.Regressor(0, 1, 10), [Inputs[0] with { Median = 7 }, Inputs[1]]);

        Assert.Equal([27], model.Score(Rows((null, 2))));
        Assert.Contains(
            "row 1: b is null",
            Assert.Throws<RefusedException>(() => model.Score(Rows((1, 1), (null, null)))).Message
        );
    }

    [Fact]
    public void Files_that_cannot_serve_the_inputs_are_refused_with_the_cause()
    {
        static string Refusal(byte[] file) =>
            Assert.ThrowsAny<UserErrorException>(() => new OnnxModel(file, Inputs).Score(Rows((1, 1)))).Message;

        Assert.Contains("empty", Refusal([]));
        Assert.Contains("not a model", Refusal("a,b\n1,2\n"u8.ToArray()));
        Assert.Contains(
            "shape [-1, 3], and the service gives rows of 2: a, b",
            Refusal(OnnxFiles.Regressor(0, 1, 2, 3))
        );
        Assert.Contains("takes [a, c]", Refusal(OnnxFiles.RegressorOfColumns(("a", 1), ("c", 1))));
        Assert.Contains("two classes", Refusal(OnnxFiles.Classifier([1, 1], zipMap: false, classes: 3)));
    }

    [Fact]
    public void Weights_in_a_file_of_their_own_are_refused_even_where_that_file_is()
    {
        var weights = $"{Guid.NewGuid():N}.onnx.data";
        File.WriteAllBytes(weights, new byte[8]);
        try
        {
            var refusal = Assert.Throws<UserErrorException>(() =>
                new OnnxModel(OnnxFiles.RegressorWithWeightsIn(weights), Inputs)
            );
            Assert.Contains("weights-must-be-inside", refusal.Message);
        }
        finally
        {
            File.Delete(weights);
        }
    }

    [Fact]
    public void Native_code_sees_that_telemetry_is_off()
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "Windows has one environment for managed and native code.");
        using var model = new OnnxModel(OnnxFiles.Regressor(0, 1, 1), Inputs);

        Assert.Equal("1", Marshal.PtrToStringUTF8(GetEnv([.. "ORT_DISABLE_TELEMETRY\0"u8])));
    }

    private static Batch Rows(params (double? A, double? B)[] rows) =>
        Batch.Of(
            ("a", Column.Of(DataType.Double, rows.Select(row => Value.Of(row.A ?? double.NaN)))),
            ("b", Column.Of(DataType.Double, rows.Select(row => Value.Of(row.B ?? double.NaN))))
        );

    [DllImport("libc", EntryPoint = "getenv")]
    private static extern nint GetEnv(byte[] name);
}
