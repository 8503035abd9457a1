using System.CommandLine;
using Azure.Core;
using Azure.Identity;
using FeatureFunctions.Cli.Terminal;
using FeatureFunctions.Platform.History;
using FeatureFunctions.Platform.Jobs.Ledger;
using FeatureFunctions.Platform.Offline;
using FeatureFunctions.Platform.Registry;
using FeatureFunctions.Platform.Storage;
using FeatureFunctions.Platform.Wiring;

namespace FeatureFunctions.Cli.Connecting;

/// <summary>The stores and the HTTP host of the deployment that a command talks to.</summary>
internal sealed class Connection : IDisposable
{
    private readonly Lazy<HttpClient> api;

    private Connection(Uri host, PlatformSettings settings, Profile? profile)
    {
        Host = host;
        Profile = profile;
        Credential = settings.NeedsIdentity ? new DefaultAzureCredential() : null;
        Stores = new StoreFactory(settings, Credential).Open();
        Registry = new TableRegistry(Stores.RegistryTable, TimeProvider.System);
        Ledger = new TableJobLedger(Stores.JobsTable);
        Tables = new OfflineTables(Stores.Offline, Sizing.Default);

        // Made on first use, so that a command which needs only storage does not ask for the key.
        api = new(() => ApiHandler.NewClient(host, profile?.Key?.Read()));
    }

    /// <summary>Add it to each command that calls <see cref="OpenAsync"/>.</summary>
    public static Option<string> ProfileOption { get; } =
        new("--profile")
        {
            Description =
                "A deployment named in profiles.yaml. Without it, the 'featurefn dev' running in this folder.",
            HelpName = "NAME",
        };

    public Uri Host { get; }

    public Stores Stores { get; }

    public IRegistry Registry { get; }

    public IJobLedger Ledger { get; }

    public OfflineTables Tables { get; }

    /// <summary>
    /// Takes paths relative to /api/, such as <c>predict/name</c>. An answer that is not a success is thrown.
    /// </summary>
    public HttpClient Api => api.Value;

    /// <summary>Null for <c>dev</c>.</summary>
    public Profile? Profile { get; }

    /// <summary>The user's Azure sign-in. Null unless the profile names an Azure account.</summary>
    public TokenCredential? Credential { get; }

    public static async Task<Connection> OpenAsync(ParseResult call, CancellationToken cancellation = default)
    {
        if (call.GetValue(ProfileOption) is not { } name)
            return ToDev(await new DevFolder(Environment.CurrentDirectory).FindAsync(Messages.Note, cancellation));

        var profile = ProfilesFile.Read(Environment.CurrentDirectory, name);
        return new Connection(profile.Url, profile.ToSettings(), profile);
    }

    public static Connection ToDev(DevAddress dev) =>
        new(
            dev.Url,
            profile: null,
            settings: new PlatformSettings
            {
                StorageConnectionString = dev.Storage,
                Online = dev switch
                {
                    { Cosmos: not null } => OnlineStoreKind.Cosmos,
                    { Sqlite: not null } => OnlineStoreKind.Sqlite,
                    _ => OnlineStoreKind.Tables,
                },
                SqliteFile = dev.Sqlite,
                CosmosConnectionString = dev.Cosmos,
            }
        );

    /// <summary>
    /// Has <c>dev</c> write the predictions that it holds in memory. In Azure each instance does so in its own time.
    /// </summary>
    public async Task FlushLogAsync(CancellationToken cancellation)
    {
        if (Profile is null)
            (await Api.GetAsync("serving-log?since=1s", cancellation)).Dispose();
    }

    public void Dispose()
    {
        if (api.IsValueCreated)
            api.Value.Dispose();
    }
}
