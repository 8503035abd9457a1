using System.Text;
using System.Text.Json;
using FeatureFunctions.Formats.Input;
using FeatureFunctions.Platform.History;
using FeatureFunctions.Platform.Offline;
using FeatureFunctions.Platform.TrainingSets;

namespace FeatureFunctions.Cli.Tests.Fixtures;

/// <summary>Reads one whole-number feature of a key named <c>k</c>, both ways that a user can.</summary>
internal sealed class FeatureReader(RunningDev dev)
{
    /// <summary>Online and in a training set.</summary>
    public async Task AssertAsync(string feature, params (string Key, string At, long? Value)[] expected)
    {
        var lines = string.Concat(expected.Select(row => $"{row.Key},{row.At}\n"));
        var instances = InputFile.InMemory("asked.csv", Encoding.UTF8.GetBytes($"k,timestamp\n{lines}"));
        var features = (await dev.Registry.LatestAsync(default)).Project.Features([feature]);
        var builder = new TrainingSetBuilder(new OfflineTables(dev.Stores.Offline, Sizing.Default));
        var set = await builder.ForInstancesAsync(instances, features, "timestamp", default);
        var rows = (await set.Batches.ToListAsync()).SelectMany(batch => batch.Rows());
        Assert.Equal(expected.Select(row => row.Value), rows.Select(row => (long?)row[^1]));

        foreach (var (key, at, value) in expected)
            Assert.Equal((feature, key, at, value), (feature, key, at, await OnlineAsync(feature, key, at)));
    }

    public async Task<long?> OnlineAsync(string feature, string key, string at)
    {
        var body = JsonSerializer.Serialize(new { features = new[] { feature }, entities = new { k = new[] { key } } });
        var answer = await PostAsync($"get-online-features?at={at}", body);
        return answer.GetProperty("results")[1].GetProperty("values")[0].Deserialize<long?>();
    }

    public async Task<JsonElement> PostAsync(string route, string body)
    {
        using var answer = await dev.Api.PostAsync(route, new StringContent(body));
        var text = await answer.Content.ReadAsStringAsync();
        Assert.True(answer.IsSuccessStatusCode, $"{route} answered {answer.StatusCode}: {text}");
        return JsonSerializer.Deserialize<JsonElement>(text);
    }
}
