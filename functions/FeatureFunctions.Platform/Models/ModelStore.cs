using System.Globalization;
using System.Security.Cryptography;
using System.Text.Json;
using System.Text.Json.Serialization.Metadata;
using FeatureFunctions.Core;
using FeatureFunctions.Formats.Storage;

namespace FeatureFunctions.Platform.Models;

/// <summary>
/// Each service's numbered models, and a pointer to the one that answers. The ONNX file is written first, then the
/// version that names it, then the pointer, so a publisher that dies half way leaves nothing broken.
/// </summary>
internal sealed class ModelStore(IFileStore files)
{
    /// <summary>Stores the model under the next free number. It does not answer until it is made current.</summary>
    public async Task<ModelMetadata> AddAsync(
        ModelMetadata metadata,
        ReadOnlyMemory<byte> onnx,
        CancellationToken cancellation
    )
    {
        metadata = metadata with { Sha256 = Hash(onnx) };
        await files.WriteAsync(OnnxPath(metadata), onnx, cancellation);
        var latest = await VersionsAsync(metadata.Service, cancellation) is [.., var last] ? last : 0;
        for (var version = latest + 1; ; version++)
        {
            var numbered = metadata with { Version = version };
            var path = VersionPath(metadata.Service, version);
            var json = JsonSerializer.SerializeToUtf8Bytes(numbered, ModelJson.Default.ModelMetadata);
            if (await files.TryCreateAsync(path, json, cancellation))
                return numbered;

            // Our own write may have landed and lost its reply.
            if (await files.ReadAsync(path, cancellation) is { } taken && taken.Span.SequenceEqual(json))
                return numbered;
        }
    }

    public Task MakeCurrentAsync(ModelMetadata model, CancellationToken cancellation) =>
        files.WriteAsync(
            PointerPath(model.Service),
            JsonSerializer.SerializeToUtf8Bytes(
                new ModelPointer(ModelMetadata.CurrentFormat, model.Version),
                ModelJson.Default.ModelPointer
            ),
            cancellation
        );

    /// <summary>Null until a model is made current.</summary>
    public async Task<int?> CurrentVersionAsync(string service, CancellationToken cancellation) =>
        (await ReadAsync(PointerPath(service), ModelJson.Default.ModelPointer, cancellation))?.Version;

    /// <summary>In ascending order.</summary>
    public async Task<IReadOnlyList<int>> VersionsAsync(string service, CancellationToken cancellation)
    {
        var versions = new List<int>();
        await foreach (var file in files.ListAsync($"{service}/versions/", cancellation))
        {
            if (
                int.TryParse(
                    Path.GetFileNameWithoutExtension(file.Path),
                    NumberStyles.None,
                    CultureInfo.InvariantCulture,
                    out var version
                )
            )
                versions.Add(version);
        }
        versions.Sort();
        return versions;
    }

    public async Task<ModelMetadata> GetAsync(string service, int version, CancellationToken cancellation) =>
        await ReadAsync(VersionPath(service, version), ModelJson.Default.ModelMetadata, cancellation)
        ?? throw new NotFoundException(
            $"Service '{service}' has no model {version}. 'featurefn models list {service}' shows those that it has."
        );

    public async Task<PublishedModel> LoadAsync(string service, int version, CancellationToken cancellation)
    {
        var metadata = await GetAsync(service, version, cancellation);
        if (await files.ReadAsync(OnnxPath(metadata), cancellation) is not { } onnx || Hash(onnx) != metadata.Sha256)
            throw new RefusedException(
                $"The file of model {version} of service '{service}' is missing or was altered. "
                    + $"Train again, or roll back to another version."
            );
        return new(metadata, new OnnxModel(onnx.ToArray(), metadata.Inputs, metadata.AnswerOffset));
    }

    private async Task<T?> ReadAsync<T>(string path, JsonTypeInfo<T> type, CancellationToken cancellation)
        where T : class
    {
        if (await files.ReadAsync(path, cancellation) is not { } content)
            return null;
        using var json = JsonDocument.Parse(content);
        var format = json.RootElement.GetProperty("format_version").GetInt32();
        return format <= ModelMetadata.CurrentFormat
            ? json.Deserialize(type)
            : throw new RefusedException(
                $"models/{path} has format {format}, and this release reads up to {ModelMetadata.CurrentFormat}. "
                    + $"Upgrade FeatureFunctions."
            );
    }

    private static string Hash(ReadOnlyMemory<byte> content) => Convert.ToHexStringLower(SHA256.HashData(content.Span));

    private static string PointerPath(string service) => $"{service}/current.json";

    private static string VersionPath(string service, int version) => $"{service}/versions/{version:D6}.json";

    private static string OnnxPath(ModelMetadata model) => $"{model.Service}/onnx/{model.Sha256}.onnx";
}
