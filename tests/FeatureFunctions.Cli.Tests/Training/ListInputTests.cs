using FeatureFunctions.Cli.Training;
using FeatureFunctions.Core;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Platform.Models;

namespace FeatureFunctions.Cli.Tests.Training;

public sealed class ListInputTests
{
    private static readonly ModelInput[] Inputs = [new("look", "list<double>", ""), new("x", "double", "")];

    [Theory]
    [InlineData("Linear", "Classification")]
    [InlineData("Linear", "Regression")]
    [InlineData("Trees", "Classification")]
    [InlineData("Trees", "Regression")]
    public void A_list_is_learnt_item_by_item_and_a_null_one_gets_the_medians(string trainer, string task)
    {
        var random = new Random(3);
        double[][] lists =
        [
            .. Enumerable.Range(0, 2001).Select(_ => new[] { random.NextDouble(), 5, random.NextDouble() }),
        ];
        double[] amounts = [.. lists.Select(list => list[0] - (2 * list[2]) + 0.5)];
        var labels = task == "Regression" ? amounts : Array.ConvertAll(amounts, amount => amount > 0 ? 1.0 : 0);
        var train = new Cli.Training.Examples(Rows([.. lists[..1501], null]), [.. labels[..1501], 0]);
        var split = new TimeSplit(0, train, new(Rows(lists[1501..]), labels[1501..]), 0);

        var trained = ModelTrainer.Train(split, Inputs, Enum.Parse<ModelTask>(task), Enum.Parse<TrainerKind>(trainer));

        Assert.InRange(trained.Record.Classification?.Auc ?? trained.Record.Regression.R2.Value, 0.97, 1);
        Assert.Equal("look", trained.Record.Importance[0].Input);
        using var model = new OnnxModel(trained.Onnx, trained.Inputs, trained.AnswerOffset);
        double MedianAt(int place) => lists[..1501].Select(list => list[place]).Order().ElementAt(750);
        var answers = model.Score(Rows([null, [MedianAt(0), 5, MedianAt(2)]]));
        Assert.Equal(answers[1], answers[0], tolerance: 1e-6);
        Assert.Throws<RefusedException>(() =>
            model.Score(
                Rows([
                    [1, 2],
                ])
            )
        );
    }

    [Fact]
    public void A_list_whose_length_varies_and_a_list_of_text_are_refused()
    {
        static string Refusal(double[][] train, double[][] test)
        {
            var split = new TimeSplit(0, new(Rows(train), [1, 2]), new(Rows(test), [1]), 0);
            return Assert
                .Throws<UserErrorException>(() => ModelTrainer.Train(split, Inputs, ModelTask.Regression, default))
                .Message;
        }

        Assert.Contains(
            "'look' is a list of 1 to 2 items",
            Refusal(
                [
                    [1, 2],
                    [3, 4],
                ],
                [
                    [5],
                ]
            )
        );
        Assert.Contains(
            "always an empty list",
            Refusal(
                [
                    [],
                    [],
                ],
                [
                    [],
                ]
            )
        );
        var text = Assert.Throws<UserErrorException>(() =>
            TrainingChecks.RequireLearnable([new("tags", DataType.StringList)])
        );
        Assert.Contains("'tags' is a list of text", text.Message);
    }

    private static Batch Rows(double[][] lists)
    {
        var values = lists.Select(list =>
            list is null ? Value.Null : Value.List(DataType.DoubleList, list.Select(Value.Of))
        );
        return Batch.Of(
            ("look", Column.Of(DataType.DoubleList, values)),
            ("x", Column.Repeat(DataType.Double, Value.Of(1.0), lists.Length))
        );
    }
}
