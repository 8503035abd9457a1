using System.Collections.Frozen;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using FeatureFunctions.Core;
using Microsoft.AspNetCore.Http;
using Microsoft.Azure.Functions.Worker;
using Microsoft.Net.Http.Headers;
using YamlDotNet.Serialization;

namespace FeatureFunctions.App.Console;

/// <summary>
/// The console's files, which are the same in every deployment and hold no data, so they need no key. The OpenAPI
/// description is one of them.
/// </summary>
internal static class ConsoleRoutes
{
    private const string Prefix = "console/";

    private const string ContentPolicy =
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
        + "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'";

    // A request's path is only ever looked up here, and never reaches a file system.
    private static readonly FrozenDictionary<string, Asset> Assets = typeof(ConsoleRoutes)
        .Assembly.GetManifestResourceNames()
        .Where(name => name.StartsWith(Prefix, StringComparison.Ordinal))
        .ToFrozenDictionary(
            name => name[Prefix.Length..].Replace('\\', '/'),
            name => new Asset(Read(name), TypeOf(name))
        );

    private static readonly Lazy<Asset> Description = new(() =>
    {
        var yaml = new DeserializerBuilder().WithAttemptingUnquotedStringTypeDeserialization().Build();
        var document = yaml.Deserialize(Encoding.UTF8.GetString(Read("openapi.yaml")));
        return new(JsonSerializer.SerializeToUtf8Bytes(document), "application/json");
    });

    [Function("Console")]
    public static IResult Serve(
        [HttpTrigger(AuthorizationLevel.Anonymous, "get", Route = "console/{*file}")] HttpRequest request,
        string? file
    )
    {
        var asset = Find(string.IsNullOrEmpty(file) ? "index.html" : file);
        var headers = request.HttpContext.Response.Headers;
        headers.ContentSecurityPolicy = ContentPolicy;
        headers.XContentTypeOptions = "nosniff";
        headers.CacheControl = "no-cache";
        headers["Referrer-Policy"] = "no-referrer";
        return Results.Bytes(asset.Content, asset.Type, entityTag: asset.Tag);
    }

    private static Asset Find(string file)
    {
        if (file == "openapi.json")
            return Description.Value;
        return Assets.GetValueOrDefault(file) ?? throw new NotFoundException("The console has no such file.");
    }

    private static byte[] Read(string resource)
    {
        using var stream = typeof(ConsoleRoutes).Assembly.GetManifestResourceStream(resource)!;
        var content = new byte[stream.Length];
        stream.ReadExactly(content);
        return content;
    }

    private static string TypeOf(string name) =>
        Path.GetExtension(name) switch
        {
            ".html" => "text/html; charset=utf-8",
            ".js" => "text/javascript; charset=utf-8",
            ".css" => "text/css; charset=utf-8",
            ".svg" => "image/svg+xml",
            _ => "text/plain; charset=utf-8",
        };

    private sealed record Asset(byte[] Content, string Type)
    {
        public EntityTagHeaderValue Tag { get; } =
            new($"\"{Convert.ToHexStringLower(SHA256.HashData(Content), 0, 12)}\"");
    }
}
