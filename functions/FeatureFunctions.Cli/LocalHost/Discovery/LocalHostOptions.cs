using FeatureFunctions.App;
using Microsoft.Extensions.DependencyInjection;

namespace FeatureFunctions.Cli.LocalHost.Discovery;

/// <param name="Storage">The connection string of an Azurite account.</param>
internal sealed record LocalHostOptions(string Storage)
{
    /// <summary>0 picks a free port.</summary>
    public int Port { get; init; }

    /// <summary>
    /// The connection string of a local Cosmos server. With neither it nor <see cref="Sqlite"/>, the online store is
    /// Tables.
    /// </summary>
    public string? Cosmos { get; init; }

    /// <summary>The file of an online store in SQLite.</summary>
    public string? Sqlite { get; init; }

    /// <summary>
    /// Each host on one account needs its own. A restart under the same id takes up its work without waiting for a
    /// lease.
    /// </summary>
    public string WorkerId { get; init; } = "dev";

    /// <summary>App settings, above those of the environment.</summary>
    public IReadOnlyDictionary<string, string?> Settings { get; init; } = new Dictionary<string, string?>();

    /// <summary>Runs after the app's own registrations, so it can replace them.</summary>
    public Action<IServiceCollection>? ConfigureServices { get; init; }

    /// <summary>Where to look for functions.</summary>
    public IReadOnlyList<Type> FunctionTypes { get; init; } = typeof(AppServices).Assembly.GetTypes();
}
