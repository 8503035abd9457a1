namespace FeatureFunctions.Cli.Emulators;

/// <summary>Blob, Queue and Table Storage on free loopback ports.</summary>
internal sealed class Azurite(EmulatorProcess process) : IAsyncDisposable
{
    public const string DefaultAccount = "devstoreaccount1";

    // The emulator's published key, which storage tools know. It is no secret.
    private const string Key =
        "Eby8vdM02xNOcqFlqUwJPLlmEtlCDXJ1OUzFT50uSRZ6IFsuFq2UVErCz4I6tq/K1SZFPTOtr/KBHBeksoGMGw==";

    private static readonly NpmPackage Package = new("azurite", "3.37.0");

    /// <inheritdoc cref="EmulatorProcess.Ended"/>
    public Task<string> Ended => process.Ended;

    /// <param name="folder">
    /// Where it keeps its data, once any earlier emulator has left it. Null keeps all in memory.
    /// </param>
    public static async Task<Azurite> StartAsync(
        string? folder,
        IReadOnlyList<string> accounts,
        Action<string> report,
        CancellationToken cancellation
    )
    {
        var fullPath = folder is null ? null : Directory.CreateDirectory(folder).FullName;
        var options = new
        {
            folder = fullPath,
            accounts,
            key = Key,
        };
        return new(await EmulatorProcess.StartAsync("azurite", Package, options, report, cancellation));
    }

    public string ConnectionString(string account = DefaultAccount) =>
        $"DefaultEndpointsProtocol=http;AccountName={account};AccountKey={Key};"
        + $"BlobEndpoint={Endpoint("blob", account)};QueueEndpoint={Endpoint("queue", account)};TableEndpoint={Endpoint("table", account)}";

    public ValueTask DisposeAsync() => process.DisposeAsync();

    private string Endpoint(string service, string account) => $"http://127.0.0.1:{process.Ports[service]}/{account}";
}
