using System.Net.Http.Json;
using System.Text.Json;
using FeatureFunctions.Cli.Tests.Fixtures;

namespace FeatureFunctions.Cli.Tests.Commands;

public sealed class TrainCommandTests : IDisposable
{
    private readonly ProjectFolder _project = new();

    public void Dispose() => _project.Dispose();

    [Fact]
    public async Task A_real_month_trains_a_good_model()
    {
        var flights = Repository.SharedData("bts/oklahoma-2023-01.csv");
        await _project.SucceedAsync("init");
        await using var dev = await _project.StartDevAsync();
        await _project.SucceedAsync("upload", "flights", flights);

        var model = (
            await _project.SucceedAsync("train", "flight_delay", "--split", "2023-01-20T00:00Z", "--json")
        ).Json;

        Assert.Equal(
            (3612, 2305),
            (model.GetProperty("train_rows").GetInt32(), model.GetProperty("test_rows").GetInt32())
        );
        Assert.Equal(0.973, model.GetProperty("auc").GetDouble(), tolerance: 0.002); // What scikit-learn gets.
    }

    [Fact]
    public async Task Predictions_follow_each_train_rollback_and_publish_at_once()
    {
        await _project.SucceedAsync("init");
        await _project.SucceedAsync("simulate", "flights", "--out", "month.csv", "--rows", "3000");
        await using var dev = await _project.StartDevAsync();
        await _project.SucceedAsync("upload", "flights", "month.csv");
        async Task<(string Version, double Prediction)> PredictAsync()
        {
            var flight = new
            {
                airport_id = 13851,
                distance_miles = 481,
                departure_delay_minutes = 20,
                taxi_out_minutes = 13,
            };
            using var response = await dev.Api.PostAsJsonAsync("predict/flight_delay", flight);
            return (
                response.Headers.GetValues("Model-Version").Single(),
                (await response.Content.ReadFromJsonAsync<JsonElement>()).GetProperty("prediction").GetDouble()
            );
        }

        var early = await _project.RunAsync("train", "flight_delay", "--split", "2020-01-01");
        Assert.Equal(1, early.ExitCode);
        Assert.Contains("no rows to train on", early.Error);

        Assert.Contains(
            "AUC 0.9",
            (await _project.SucceedAsync("train", "flight_delay", "--split", "2024-01-20")).Output
        );
        var linear = await PredictAsync();
        await _project.SucceedAsync("train", "flight_delay", "--split", "2024-01-20", "--trainer", "trees");
        var trees = await PredictAsync();
        Assert.Equal(("1", "2"), (linear.Version, trees.Version));
        Assert.NotEqual(linear.Prediction, trees.Prediction);

        await _project.SucceedAsync("models", "rollback", "flight_delay");
        Assert.Equal(linear, await PredictAsync());

        var stored = await new Platform.Models.ModelStore(dev.Stores.Models).GetAsync("flight_delay", 2, default);
        Assert.NotEmpty(stored.Training.TableVersions);
        File.WriteAllBytes(
            _project.PathTo("trees.onnx"),
            (await dev.Stores.Models.ReadAsync($"flight_delay/onnx/{stored.Sha256}.onnx", default)).Value.ToArray()
        );
        Assert.Equal(1, (await _project.RunAsync("models", "publish", "flight_delay", "month.csv")).ExitCode);
        await _project.SucceedAsync("models", "publish", "flight_delay", "trees.onnx");

        var listed = (await _project.SucceedAsync("models", "list", "--json")).Json.EnumerateArray();
        Assert.Equal(
            ["1 linear False", "2 trees False", "3 imported True"],
            listed.Select(one =>
                $"{one.GetProperty("version")} {one.GetProperty("trainer")} {one.GetProperty("current")}"
            )
        );
    }
}
