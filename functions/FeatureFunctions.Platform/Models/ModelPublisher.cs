using FeatureFunctions.Core;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Platform.Registry;

namespace FeatureFunctions.Platform.Models;

/// <summary>
/// Changes which model answers for a service. When a method returns, every instance of the app uses that model.
/// </summary>
internal sealed class ModelPublisher(ModelStore store, IRegistry registry, TimeProvider clock)
{
    public async Task<ModelMetadata> PublishAsync(ModelMetadata metadata, byte[] onnx, CancellationToken cancellation)
    {
        var numbered = await store.AddAsync(metadata, onnx, cancellation);
        await store.MakeCurrentAsync(numbered, cancellation);

        // Instances hold nothing before the first version.
        if (numbered.Version > 1)
            await Task.Delay(CurrentModels.MaxAge, clock, cancellation);
        return numbered;
    }

    /// <summary>Publishes a file trained elsewhere, once it has shown that it can score the service's inputs.</summary>
    public Task<ModelMetadata> ImportAsync(
        ServiceDefinition service,
        int revision,
        byte[] onnx,
        CancellationToken cancellation
    )
    {
        var inputs = ModelInputs.Of(service);
        using var model = new OnnxModel(onnx, inputs);
        model.Score(model.TrialRows());
        return PublishAsync(
            new(service.Name, model.Task, "imported", inputs, revision, clock.GetUtcNow()),
            onnx,
            cancellation
        );
    }

    /// <summary>
    /// Makes a stored version current: the given one, or else the one numbered before the current one.
    /// </summary>
    public async Task<ModelMetadata> RollBackAsync(
        ServiceDefinition service,
        int? version,
        CancellationToken cancellation
    )
    {
        var model = await store.LoadAsync(
            service.Name,
            version ?? await PreviousVersionAsync(service.Name, cancellation),
            cancellation
        );
        model.Onnx.Dispose();
        await model.NarrowAsync(service, registry, cancellation);
        await store.MakeCurrentAsync(model.Metadata, cancellation);
        await Task.Delay(CurrentModels.MaxAge, clock, cancellation);
        return model.Metadata;
    }

    private async Task<int> PreviousVersionAsync(string service, CancellationToken cancellation)
    {
        var current = await store.CurrentVersionAsync(service, cancellation)
            ?? throw new NotFoundException($"Service '{service}' has no model yet.");
        var earlier = (await store.VersionsAsync(service, cancellation)).LastOrDefault(version => version < current);
        return earlier > 0
            ? earlier
            : throw new UserErrorException(
                $"Model {current} is the first of service '{service}', so there is none to go back to."
            );
    }
}
