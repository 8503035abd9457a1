using FeatureFunctions.Core;
using FeatureFunctions.Core.Data;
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

    /// <summary>Those of the service's inputs that the model takes, in its order.</summary>
    /// <exception cref="RefusedException">The service no longer gives them.</exception>
    public async ValueTask<IReadOnlyList<Field>> InputsFromAsync(
        ServiceDefinition service,
        IRegistry registry,
        CancellationToken cancellation
    )
    {
        if (_fitted is { } known && ReferenceEquals(known.Service, service))
            return known.Inputs;
        var fit = await ModelFit.OfAsync(metadata, service, registry, cancellation);
        var inputs = fit.Required(
            $"Run 'featurefn train {service.Name}', or apply the definitions that it was made for."
        ).Inputs;
        _fitted = new(service, inputs);
        return inputs;
    }

    private sealed record Fitted(ServiceDefinition Service, IReadOnlyList<Field> Inputs);
}
