using System.Text.Json;
using FeatureFunctions.Cli.Tests.Fixtures;

namespace FeatureFunctions.Cli.Tests.Fraud;

/// <summary>
/// The fraud example with its simulated files uploaded and <c>dev</c> running, and one more service, which has a
/// numeric label.
/// </summary>
public sealed class FraudProject : IAsyncLifetime
{
    private RunningDev _dev;

    internal ProjectFolder Folder { get; } = new();

    public string Yaml { get; } =
        File.ReadAllText(Repository.PathTo("examples/fraud/features.yaml"))
        + """
              typical_amount: { features: ["customer_spend:average_30d"], training: { source: transactions, label: amount } }

            """;

    public async ValueTask InitializeAsync()
    {
        Folder.Write("features.yaml", Yaml);
        await Folder.SucceedAsync("simulate", "fraud", "--out", ".", "--rows", "8000", "--customers", "60");
        _dev = await Folder.StartDevAsync();
        string[] sources = ["customers", "transactions", "labels"];
        await Task.WhenAll(sources.Select(source => Folder.SucceedAsync("upload", source, $"{source}.csv")));
    }

    public Task<JsonElement> PostAsync(string route, object body) => _dev.PostAsync(route, body);

    public async ValueTask DisposeAsync()
    {
        if (_dev is not null)
            await _dev.DisposeAsync();
        Folder.Dispose();
    }
}
