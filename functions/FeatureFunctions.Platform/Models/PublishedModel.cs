using FeatureFunctions.Core;
using FeatureFunctions.Core.Definitions;

namespace FeatureFunctions.Platform.Models;

/// <summary>A stored model, loaded and ready to score.</summary>
internal sealed class PublishedModel(ModelMetadata metadata, OnnxModel onnx)
{
    // Definitions are immutable, so each set is compared once and not on every request.
    private volatile ServiceDefinition? _knownToFit;

    public ModelMetadata Metadata => metadata;

    public OnnxModel Onnx => onnx;

    /// <exception cref="RefusedException">
    /// The service's inputs are no longer those that the model was made for.
    /// </exception>
    public void EnsureFits(ServiceDefinition service)
    {
        if (ReferenceEquals(_knownToFit, service))
            return;
        if (ModelInputs.Difference(metadata.Inputs, service) is { } difference)
        {
            throw new RefusedException(
                $"Model {metadata.Version} no longer fits service '{service.Name}': {difference}. "
                    + $"Run 'featurefn train {service.Name}', or apply the definitions that it was made for."
            );
        }
        _knownToFit = service;
    }
}
