namespace FeatureFunctions.Cli.Emulators;

/// <summary>A Cosmos DB server on a free loopback port. It keeps everything in memory.</summary>
internal sealed class CosmosServer(EmulatorProcess process) : IAsyncDisposable
{
    private static readonly NpmPackage Package = new("@vercel/cosmosdb-server", "1.0.1");

    /// <summary>The server checks no key, but the client needs one to sign with.</summary>
    public string ConnectionString =>
        $"AccountEndpoint=http://127.0.0.1:{process.Ports["cosmos"]}/;AccountKey={Convert.ToBase64String("local"u8)}";

    /// <inheritdoc cref="EmulatorProcess.Ended"/>
    public Task<string> Ended => process.Ended;

    public static async Task<CosmosServer> StartAsync(Action<string> report, CancellationToken cancellation) =>
        new(await EmulatorProcess.StartAsync("cosmos", Package, new { }, report, cancellation));

    public ValueTask DisposeAsync() => process.DisposeAsync();
}
