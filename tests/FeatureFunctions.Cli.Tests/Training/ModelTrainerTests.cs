using FeatureFunctions.Cli.Training;
using FeatureFunctions.Core;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Platform.Models;

namespace FeatureFunctions.Cli.Tests.Training;

public sealed class ModelTrainerTests
{
    private static readonly Field[] Fields =
    [
        new("x", DataType.Double),
        new("y", DataType.Long),
        new("constant", DataType.Bool),
    ];

    [Theory]
    [InlineData("Linear")]
    [InlineData("Trees")]
    public async Task A_classifier_learns_and_the_same_rows_give_the_same_file(string trainer)
    {
        var rows = Rows(2000, (x, y) => Value.Of(x + (y / 1000.0) > 1));

        var trained = await TrainAsync(rows, 1500, Enum.Parse<TrainerKind>(trainer));

        Assert.InRange(trained.Record.Classification.Auc, 0.98, 1);
        Assert.Equal((1500, 500), (trained.Record.TrainRows, trained.Record.TestRows));
        Assert.Equal(trained.Onnx, (await TrainAsync(rows, 1500, Enum.Parse<TrainerKind>(trainer))).Onnx);
        using var model = new OnnxModel(trained.Onnx, trained.Inputs);
        var some = rows.Select(["x", "y", "constant"]).Slice(0, 20);
        Assert.Equal(
            model.Score(some),
            Enumerable.Range(0, 20).Select(row => model.Score(some.Slice(row, 1))[0]),
            (a, b) => Math.Abs(a - b) < 1e-6
        );
        Assert.All(model.Score(some), probability => Assert.InRange(probability, 0, 1));
        Assert.Equal(ModelTask.Classification, model.Task);
    }

    [Theory]
    [InlineData("Linear", 0, 0.999)]
    [InlineData("Linear", 1e9, 0.999)]
    [InlineData("Trees", 0, 0.98)]
    [InlineData("Trees", 1e9, 0.98)]
    public async Task A_numeric_label_is_regressed_also_far_from_zero(string trainer, double offset, double leastR2)
    {
        var trained = await TrainAsync(
            Rows(2000, (x, y) => Value.Of(offset + (30 * x) - (y / 50.0))),
            1500,
            Enum.Parse<TrainerKind>(trainer)
        );

        Assert.Null(trained.Record.Classification);
        Assert.InRange(trained.Record.Regression.R2.Value, leastR2, 1);
    }

    [Fact]
    public async Task Noisy_labels_and_related_inputs_get_the_least_squares_fit()
    {
        var random = new Random(1);
        (double X, long Y)[] inputs =
        [
            .. Enumerable
                .Range(0, 4000)
                .Select(_ => random.NextDouble())
                .Select(x => (x, (long)(500 * x) + random.NextInt64(500))),
        ];
        double[] labels =
        [
            .. inputs.Select(row => (30 * row.X) - (row.Y / 50.0) - (100 * Math.Log(1 - random.NextDouble()))),
        ];
        var rows = Table(
            inputs.Select(row => row.X),
            inputs.Select(row => row.Y),
            Column.Of(DataType.Double, labels.Select(Value.Of))
        );

        var trained = await TrainAsync(rows, 3000);

        // What least squares leaves over has mean 0, and no slope along any input.
        using var model = new OnnxModel(trained.Onnx, trained.Inputs, trained.AnswerOffset);
        double[] errors =
        [
            .. model
                .Score(rows.Select(["x", "y", "constant"]).Slice(0, 3000))
                .Zip(labels, (answer, label) => label - answer),
        ];
        Assert.Equal(0, errors.Average(), tolerance: 0.001);
        Assert.Equal(0, errors.Zip(inputs, (error, row) => error * row.X).Average(), tolerance: 0.005);
        Assert.Equal(0, errors.Zip(inputs, (error, row) => error * row.Y / 1000).Average(), tolerance: 0.005);
    }

    [Fact]
    public async Task Medians_come_from_the_labelled_training_rows_alone()
    {
        var rows = Table(
            [1, null, 2, 500, 4, 10, 900, 900, 900],
            [true, false, true, null, false, true, false, true, null]
        );

        var trained = await TrainAsync(rows, 6);

        Assert.Equal(3, trained.Inputs[0].Median);
        Assert.Equal((5, 2, 2L), (trained.Record.TrainRows, trained.Record.TestRows, trained.Record.UnlabelledRows));
    }

    [Fact]
    public async Task A_model_of_noise_is_warned_of_and_a_good_one_is_not()
    {
        var random = new Random(5);
        static async Task<string> WarningOf(Batch rows) =>
            Assert.Single((await TrainAsync(rows, 1500)).Record.Warnings);

        Assert.Empty((await TrainAsync(Rows(2000, (_, y) => Value.Of(y > 500)), 1500)).Record.Warnings);
        Assert.Contains("chance: its AUC", await WarningOf(Rows(2000, (_, _) => Value.Of(random.Next(2) == 0))));
        Assert.Contains("chance: its R2", await WarningOf(Rows(2000, (_, _) => Value.Of(random.NextDouble()))));
    }

    [Fact]
    public async Task What_cannot_be_learnt_from_is_explained()
    {
        static async Task<string> FailureOf(Batch rows, long split) =>
            (await Assert.ThrowsAsync<UserErrorException>(() => TrainAsync(rows, split))).Message;
        var good = Table([1, 2, 3, 4], [true, false, true, false]);

        Assert.Contains("no rows to train on", await FailureOf(good, 0));
        Assert.Contains(
            "no rows to test on. The labelled rows run from 1970-01-01T00:00:00Z to 1970-01-01T00:00:03Z",
            await FailureOf(good, 4)
        );
        Assert.Contains("before 1970-01-01T00:00:01Z have the label true", await FailureOf(good, 1));
        Assert.Contains("from 1970-01-01T00:00:03Z on have the label false", await FailureOf(good, 3));
        Assert.Contains(
            "'x' is null in all 2 training rows",
            await FailureOf(Table([null, null, 3, 4], [true, false, true, false]), 2)
        );
        Assert.Contains(
            "All 2 rows of the training set have a null label",
            await FailureOf(Table([1, 2], [null, null]), 1)
        );
        Assert.Contains("has no rows", await FailureOf(Table([], []), 1));
    }

    [Fact]
    public async Task Without_a_split_the_latest_fifth_tests()
    {
        Batch[] rows = [Rows(1000, (x, _) => Value.Of(x > 0.5))];

        var split = await TimeSplit.ReadAsync(rows.ToAsyncEnumerable(), Fields, at: null, default);

        Assert.Equal((800 * Micros.Second, 800, 200), (split.At, split.Train.Labels.Length, split.Test.Labels.Length));
    }

    [Fact]
    public async Task A_yes_or_no_that_is_written_as_a_number_is_warned_of()
    {
        var trained = await TrainAsync(Rows(1000, (x, _) => Value.Of(x > 0.5 ? 1L : 0L)), 800);

        Assert.Contains("label: outcome = 1", Assert.Single(trained.Record.Warnings));
    }

    private static async Task<TrainedModel> TrainAsync(
        Batch rows,
        long splitSecond,
        TrainerKind trainer = TrainerKind.Linear
    )
    {
        Batch[] batches =
        [
            rows.Slice(0, rows.RowCount / 2),
            rows.Slice(rows.RowCount / 2, rows.RowCount - (rows.RowCount / 2)),
        ];
        var split = await TimeSplit.ReadAsync(
            batches.ToAsyncEnumerable(),
            Fields,
            splitSecond * Micros.Second,
            default
        );
        var task = rows["label"].Type == DataType.Bool ? ModelTask.Classification : ModelTask.Regression;
        return ModelTrainer.Train(
            split,
            [.. Fields.Select(field => new ModelInput(field.Name, field.Type.Name(), ""))],
            task,
            trainer
        );
    }

    private static Batch Rows(int count, Func<double, long, Value> label)
    {
        var random = new Random(1);
        (double X, long Y)[] rows =
        [
            .. Enumerable.Range(0, count).Select(_ => (random.NextDouble(), random.NextInt64(1000))),
        ];
        return Table(
            rows.Select(row => row.X),
            rows.Select(row => row.Y),
            Column.Of(label(0, 0).Type, rows.Select(row => label(row.X, row.Y)))
        );
    }

    private static Batch Table(double?[] x, bool?[] labels) =>
        Table(
            x.Select(one => one ?? double.NaN),
            x.Select(_ => 0L),
            Column.Of(DataType.Bool, labels.Select(one => one is { } known ? Value.Of(known) : Value.Null))
        );

    // One row a second from 1970.
    private static Batch Table(IEnumerable<double> x, IEnumerable<long> y, Column labels) =>
        Batch.Of(
            (
                "timestamp",
                Column.Of(
                    DataType.Timestamp,
                    Enumerable.Range(0, labels.Length).Select(row => Value.Instant(row * Micros.Second))
                )
            ),
            ("x", Column.Of(DataType.Double, x.Select(Value.Of))),
            ("y", Column.Of(DataType.Long, y.Select(Value.Of))),
            ("constant", Column.Repeat(DataType.Bool, Value.Of(true), labels.Length)),
            ("label", labels)
        );
}
