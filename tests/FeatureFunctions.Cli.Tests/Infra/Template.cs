using System.Text.Json.Nodes;
using System.Text.RegularExpressions;

namespace FeatureFunctions.Cli.Tests.Infra;

/// <summary>
/// The resources that a deployment would make. What only Azure knows stays an expression, in brackets.
/// </summary>
internal sealed partial class Template
{
    public const string Storage = "Microsoft.Storage/storageAccounts";

    public Template(JsonNode snapshot)
    {
        // A module that cannot be expanded is left out, here and in what-if.
        Assert.Empty(snapshot["diagnostics"].AsArray());
        Resources = [.. snapshot["predictedResources"].AsArray()];
        Outputs = snapshot["outputs"]?.AsObject() ?? [];
    }

    public IReadOnlyList<JsonNode> Resources { get; }

    public JsonObject Outputs { get; }

    public JsonNode App => Assert.Single(All("Microsoft.Web/sites"));

    public Dictionary<string, string> Settings =>
        App["properties"]
            ["siteConfig"]["appSettings"]
            .AsArray()
            .ToDictionary(setting => (string)setting["name"], setting => InPublicCloud(setting["value"]));

    /// <summary>An expression for a property of the identity that the app runs as.</summary>
    public string AppIdentity(string property)
    {
        var identity = Assert.Single(All("Microsoft.ManagedIdentity/userAssignedIdentities"));
        Assert.Equal((string)identity["id"], Assert.Single(App["identity"]["userAssignedIdentities"].AsObject()).Key);
        return $"[reference('{identity["id"]}', '{identity["apiVersion"]}').{property}]";
    }

    public IEnumerable<JsonNode> All(string type) => Resources.Where(resource => (string)resource["type"] == type);

    public JsonNode Find(string type, string name) =>
        All(type).SingleOrDefault(resource => (string)resource["name"] == name)
        ?? throw new InvalidOperationException($"The template has no {type} named {name}.");

    public JsonNode Container(JsonNode account, string name) =>
        Find($"{Storage}/blobServices/containers", $"{account["name"]}/default/{name}");

    /// <summary>The resource whose public host name is its own name and this suffix.</summary>
    public JsonNode At(string host, string suffix, string type)
    {
        Assert.EndsWith(suffix, host);
        return Find(type, host[..^suffix.Length]);
    }

    public JsonNode StorageAt(Uri endpoint, string service) =>
        At(endpoint.Host, $".{service}.core.windows.net", Storage);

    /// <summary>The ids of the roles that hold on a resource, whether given on it or on one that contains it.</summary>
    public IEnumerable<string> RolesOf(string principal, JsonNode resource) =>
        RolesOf(principal, (string)resource["id"]);

    public IEnumerable<string> RolesOf(string principal, string resourceId) =>
        from grant in Grants
        where (string)grant["properties"]["principalId"] == principal
        where
            $"{resourceId}/".StartsWith(
                $"{(string)grant["properties"]["scope"] ?? Scope().Match((string)grant["id"]).Groups[1].Value}/",
                StringComparison.Ordinal
            )
        select ((string)grant["properties"]["roleDefinitionId"]).Split('/')[^1];

    public IEnumerable<JsonNode> Grants =>
        All("Microsoft.Authorization/roleAssignments")
            .Concat(All("Microsoft.DocumentDB/databaseAccounts/sqlRoleAssignments"));

    public static string InPublicCloud(JsonNode value) =>
        StorageUrl()
            .Replace((string)value, url => $"https://{url.Groups[1]}.{url.Groups[2]}.core.windows.net/{url.Groups[3]}");

    [GeneratedRegex(
        @"^\[format\((?:'\{0\}/\{1\}', format\()?'https://\{0\}\.\{1\}\.\{2\}', '(\w+)', '(\w+)', environment\(\)\.suffixes\.storage\)(?:, '([\w-]+)'\))?\]$"
    )]
    private static partial Regex StorageUrl();

    [GeneratedRegex(@"(/subscriptions/[^']+?)(?:/providers/|', ')Microsoft\.Authorization/roleAssignments")]
    private static partial Regex Scope();
}
