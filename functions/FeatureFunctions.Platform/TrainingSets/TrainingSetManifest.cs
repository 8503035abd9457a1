using System.Text.Json;
using System.Text.Json.Nodes;
using FeatureFunctions.Core;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Windows;
using FeatureFunctions.Formats.Storage;

namespace FeatureFunctions.Platform.TrainingSets;

/// <summary>
/// Features for a file of instances, a service's inputs for such a file, or a service's own training rows.
/// </summary>
internal sealed record TrainingSetRequest
{
    /// <summary>Where the file of instances is.</summary>
    public string? Instances { get; init; }

    public string TimeColumn { get; init; } = Timeline.Timestamp;

    /// <summary>The IANA zone of instances' times that have none. Null is UTC, unconfirmed.</summary>
    public string? TimeZone { get; init; }

    public IReadOnlyList<string>? Features { get; init; }

    public string? Service { get; init; }

    /// <summary>A service's own training may also ask for this.</summary>
    public bool AsKnown { get; init; }

    public long? From { get; init; }

    public long? To { get; init; }
}

/// <summary>All that it takes to make a training set again, whatever has been corrected or redefined since.</summary>
/// <param name="Digest">
/// Of the set's values, so that a second making is known to be identical, and not just believed to be.
/// </param>
internal sealed record TrainingSetManifest(
    TrainingSetRequest Request,
    IReadOnlyDictionary<string, long> TableVersions,
    long Rows,
    string Digest,
    int Revision,
    DefinitionFiles Definitions
)
{
    /// <summary>Added to the set's own name.</summary>
    public const string Suffix = ".manifest.json";

    public int FormatVersion { get; init; } = StoredJson.FormatVersion;

    public IReadOnlyList<ViewCoverage> Coverage { get; init; } = [];

    public IReadOnlyList<string> Warnings { get; init; } = [];

    private static readonly JsonSerializerOptions Readable = new() { WriteIndented = true };

    public byte[] ToBytes() => JsonSerializer.SerializeToUtf8Bytes(StoredJson.ToNode(this), Readable);

    public static TrainingSetManifest Parse(byte[] content, string path)
    {
        try
        {
            var manifest = JsonNode.Parse(content) is JsonObject node
                ? StoredJson.FromNode<TrainingSetManifest>(node, path)
                : null;
            var hasDefinitions = manifest?.Definitions is { Yaml: not null, Lookups: not null };
            return hasDefinitions && manifest is { Request: not null, TableVersions: not null }
                ? manifest
                : throw new JsonException("It lacks its request, table versions or definitions.");
        }
        catch (Exception fault) when (fault is JsonException or InvalidDataException or InvalidOperationException)
        {
            throw new UserErrorException($"{path} is not a training set's manifest. {fault.Message}");
        }
    }
}
