using FeatureFunctions.Core;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Platform.Registry;

namespace FeatureFunctions.Platform.Models;

/// <summary>A stored model, loaded and ready to score.</summary>
internal sealed class PublishedModel(ModelMetadata metadata, OnnxModel onnx)
{
    // Definitions are immutable, so each set is compared once and not on every request.
    private volatile Fitted? _fitted;

    public ModelMetadata Metadata => metadata;

    public OnnxModel Onnx => onnx;

    /// <summary>The service with only the inputs that the model takes, in its order.</summary>
    /// <exception cref="RefusedException">The service no longer gives them.</exception>
    public async ValueTask<ServiceDefinition> NarrowAsync(
        ServiceDefinition service,
        IRegistry registry,
        CancellationToken cancellation
    )
    {
        if (_fitted is { } known && ReferenceEquals(known.Service, service))
            return known.Narrowed;
        var fit = await ModelFit.OfAsync(metadata, service, registry, cancellation);
        var advice = $"Run 'featurefn train {service.Name}', or apply the definitions that it was made for.";
        var narrowed = service.Narrowed(fit.Required(advice).Inputs);
        _fitted = new(service, narrowed);
        return narrowed;
    }

    private sealed record Fitted(ServiceDefinition Service, ServiceDefinition Narrowed);
}
