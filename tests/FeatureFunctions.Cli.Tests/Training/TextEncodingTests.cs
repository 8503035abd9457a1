using FeatureFunctions.Cli.Training;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Platform.Models;

namespace FeatureFunctions.Cli.Tests.Training;

public sealed class TextEncodingTests
{
    // Named as values inside the models' own graphs are.
    private static readonly ModelInput[] Inputs = [new("Score", "double", ""), new("Features", "string", "")];

    [Theory]
    [MemberData(nameof(Cases))]
    public void Text_is_learnt_and_rare_and_unseen_values_share_a_class(string trainer, string task, int towns)
    {
        var random = new Random(2);
        Cli.Training.Examples Draw(int count, params string[] more) =>
            Table([
                .. Enumerable
                    .Range(0, count)
                    .Select(_ => (X: random.NextDouble(), Town: random.Next(towns)))
                    .Select(row => (row.X, Name(row.Town), Label(task, row.X + (row.Town % 3)))),
                .. more.Select(town => (0.5, town, Label(task, 3))),
            ]);
        var split = new TimeSplit(
            0,
            Draw(3000, "rare", "rare"),
            Draw(500, [.. Enumerable.Repeat("only tested", 6)]),
            0
        );

        var trained = ModelTrainer.Train(split, Inputs, Enum.Parse<ModelTask>(task), Enum.Parse<TrainerKind>(trainer));

        // Far beyond what the number alone can give.
        Assert.InRange(trained.Record.Classification?.Auc ?? trained.Record.Regression.R2.Value, 0.9, 1);
        using var model = new OnnxModel(trained.Onnx, trained.Inputs, trained.AnswerOffset);
        string[] asked = ["rare", "only tested", "never seen", Name(0), Name(2)];
        var answers = model.Score(Table([.. asked.Select(town => (0.5, town, 0.0))]).Inputs);
        Assert.Equal([answers[0], answers[0]], answers[1..3], (a, b) => Math.Abs(a - b) < 1e-6);
        Assert.True(answers[3] + 0.5 < answers[4], "Null is a value like any other.");
    }

    [Theory]
    [InlineData("Linear")]
    [InlineData("Trees")]
    public void Thousands_of_values_that_say_nothing_do_not_drown_an_input_that_does(string trainer)
    {
        var random = new Random(4);
        Cli.Training.Examples Draw(int count) =>
            Table([
                .. Enumerable
                    .Range(0, count)
                    .Select(_ => random.NextDouble())
                    .Select(x => (x, Name(random.Next(2000)), random.NextDouble() < x ? 1.0 : 0.0)),
            ]);

        var trained = ModelTrainer.Train(
            new(0, Draw(14_000), Draw(4000), 0),
            Inputs,
            ModelTask.Classification,
            Enum.Parse<TrainerKind>(trainer)
        );

        // The best possible is 5/6.
        Assert.InRange(trained.Record.Classification.Auc, 0.815, 0.85);
    }

    public static TheoryData<string, string, int> Cases() =>
        [
            .. from trainer in Enum.GetNames<TrainerKind>()
            from task in new[] { "Classification", "Regression" }
            from towns in new[] { 6, 60 }
            select new TheoryDataRow<string, string, int>(trainer, task, towns),
        ];

    private static string Name(int town) => town == 0 ? null : $"Städtchen {town}";

    private static double Label(string task, double number) =>
        task == "Regression" ? number : Convert.ToDouble(number > 1.5);

    private static Cli.Training.Examples Table((double X, string Town, double Label)[] rows) =>
        new(
            Batch.Of(
                ("Score", Column.Of(DataType.Double, rows.Select(row => Value.Of(row.X)))),
                ("Features", Column.Of(DataType.String, rows.Select(row => Value.Of(row.Town))))
            ),
            [.. rows.Select(row => row.Label)]
        );
}
