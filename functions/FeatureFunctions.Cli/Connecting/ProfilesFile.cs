using System.Text.RegularExpressions;
using FeatureFunctions.Core;
using YamlDotNet.Core;
using YamlDotNet.RepresentationModel;

namespace FeatureFunctions.Cli.Connecting;

/// <summary>
/// Reads profiles.yaml, which maps names to deployments. No error repeats a value, since it may be a pasted secret.
/// </summary>
internal static partial class ProfilesFile
{
    public const string Name = "profiles.yaml";

    /// <summary>Names a file to read in its place.</summary>
    public const string PathVariable = "FEATUREFN_PROFILES";

    private static readonly string[] Keys =
    [
        "url",
        "key",
        "storage_account",
        "storage_connection",
        "online",
        "cosmos_account",
        "event_hub_namespace",
        "event_hub",
        "description",
    ];

    public static Profile Read(string folder, string name)
    {
        if (Environment.GetEnvironmentVariable(PathVariable) is { Length: > 0 } chosen)
            return File.Exists(chosen)
                ? Parse(File.ReadAllText(chosen), name)
                : throw new NotFoundException($"{PathVariable} names {chosen}, which does not exist.");

        var path = Path.Combine(folder, Name);
        return File.Exists(path)
            ? Parse(File.ReadAllText(path), name)
            : throw new NotFoundException($"--profile needs a {Name} beside features.yaml, and this folder has none.");
    }

    public static Profile Parse(string text, string name)
    {
        var yaml = new YamlStream();
        try
        {
            yaml.Load(new StringReader(text));
        }
        catch (YamlException wrong)
        {
            throw Error(
                wrong.Start,
                "this is not valid YAML, or it repeats a key. Inside { }, put \"${NAME}\" in quotes."
            );
        }
        catch (InvalidOperationException)
        {
            // YamlDotNet gives no position for this one.
            throw new UserErrorException($"{Name} is not valid YAML. Look for a {{ or [ that is never closed.");
        }

        if (yaml.Documents is not [{ RootNode: YamlMappingNode root }])
            throw new UserErrorException($"{Name} must map each profile's name to its settings.");

        // All are checked, so that a secret in any of them is noticed before the file is shared.
        var profiles = root.Children.ToDictionary(entry => Text(entry.Key), entry => ToProfile(entry.Value));
        return profiles.GetValueOrDefault(name)
            ?? throw new NotFoundException(
                $"{Name} has no profile '{name}'. It has: {string.Join(", ", profiles.Keys)}."
            );
    }

    private static Profile ToProfile(YamlNode node)
    {
        if (node is not YamlMappingNode map)
            throw Error(node.Start, "a profile is a map of settings, such as url and storage_account.");
        if (map.Children.Keys.FirstOrDefault(key => !Keys.Contains(Text(key))) is { } unknown)
            throw Error(
                unknown.Start,
                $"unknown key '{Text(unknown)}'. A profile may have: {string.Join(", ", Keys)}."
            );

        var url = Find("url") ?? throw Error(map.Start, "the profile needs a url.");
        var profile = new Profile(ToUrl(url))
        {
            Key = Secret("key"),
            StorageAccount = Resource("storage_account"),
            StorageConnection = Secret("storage_connection"),
            CosmosAccount = Resource("cosmos_account"),
            EventHubNamespace = Resource("event_hub_namespace"),
            EventHub = Resource("event_hub"),
        };
        if ((profile.StorageAccount is null) == (profile.StorageConnection is null))
            throw Error(map.Start, "the profile needs either storage_account or storage_connection.");
        if ((profile.EventHub is null) != (profile.EventHubNamespace is null))
            throw Error(map.Start, "event_hub and event_hub_namespace go together.");
        if (Find("online") is { } online && Text(online) != (profile.CosmosAccount is null ? "tables" : "cosmos"))
            throw Error(online.Start, "online is 'cosmos', with a cosmos_account, or 'tables', with none.");
        return profile;

        YamlNode? Find(string key) => map.Children.TryGetValue(key, out var value) ? value : null;

        SecretReference? Secret(string key) => Find(key) is { } value ? ToSecret(key, value) : null;

        string? Resource(string key) => Find(key) is { } value ? ToResource(key, value) : null;
    }

    private static SecretReference ToSecret(string key, YamlNode node) =>
        Reference().Match(Text(node)) is { Success: true } match
            ? new SecretReference(match.Groups[1].Value)
            : throw Error(
                node.Start,
                $"{key} is a secret and does not belong in a file. Write ${{NAME}} and set that environment variable."
            );

    private static string ToResource(string key, YamlNode node) =>
        ResourceName().IsMatch(Text(node))
            ? Text(node)
            : throw Error(node.Start, $"{key} is the resource's bare name: no URL, key or connection string.");

    private static Uri ToUrl(YamlNode node) =>
        Uri.TryCreate(Text(node), UriKind.Absolute, out var url)
        && url is { UserInfo: "", Query: "", Fragment: "", AbsolutePath: "/" or "/api" or "/api/" }
        && (url.Scheme == Uri.UriSchemeHttps || (url.Scheme == Uri.UriSchemeHttp && url.IsLoopback))
            ? url
            : throw Error(
                node.Start,
                "url is the app's https address (or http on this machine), with no path, query or password."
            );

    private static string Text(YamlNode node) =>
        node is YamlScalarNode { Value: { } text } ? text : throw Error(node.Start, "expected a single value.");

    private static UserErrorException Error(Mark place, string cause) =>
        new($"{Name}, line {place.Line}, column {place.Column}: {cause}");

    [GeneratedRegex(@"^\$\{([A-Za-z_][A-Za-z0-9_]*)\}\z")]
    private static partial Regex Reference();

    [GeneratedRegex(@"^[A-Za-z0-9][A-Za-z0-9_-]{0,62}\z")]
    private static partial Regex ResourceName();
}
