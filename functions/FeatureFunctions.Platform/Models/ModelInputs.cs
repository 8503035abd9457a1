using System.Security.Cryptography;
using System.Text;
using FeatureFunctions.Core;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;

namespace FeatureFunctions.Platform.Models;

/// <summary>
/// Pins down what each input of a service means, so that a model is never fed other values under the same names.
/// </summary>
internal static class ModelInputs
{
    /// <exception cref="UserErrorException">An input is not one that an ONNX model can be given.</exception>
    public static IReadOnlyList<ModelInput> Of(ServiceDefinition service)
    {
        if (service.Inputs.Count == 0)
            throw new UserErrorException(
                $"Service '{service.Name}' has no inputs, so it cannot have a model. List them under 'inputs'."
            );
        foreach (var input in service.Inputs.Where(input => input.Type is DataType.Date or DataType.Timestamp))
        {
            throw new UserErrorException(
                $"Input '{input.Name}' of service '{service.Name}' is a {input.Type.Name()}, "
                    + $"and a built-in model takes numbers, bools and text. "
                    + "Turn it into a number under the service's 'derive', with 'case when' or 'hour' for example."
            );
        }
        return Describe(service);
    }

    /// <summary>
    /// The inputs as a model records them. Stored models are held against these, so the recipe must not change.
    /// </summary>
    public static ModelInput[] Describe(ServiceDefinition service) =>
        Describe(service, feature => $"{feature.View.Fingerprint}:{feature.Feature.Name}");

    /// <summary>The inputs by what they mean, whatever else their views hold.</summary>
    public static ModelInput[] Meanings(ServiceDefinition service) =>
        Describe(service, feature => Fingerprints.MeaningOf(feature.View, feature.Feature));

    // An expression's meaning already covers the derivations that it reads. It lacks only the views behind the features
    // that it reads.
    private static ModelInput[] Describe(ServiceDefinition service, Func<FeatureReference, string> meaningOf)
    {
        var featuresBehind = service.Features.ToDictionary(
            feature => feature.Name,
            string[] (feature) => [meaningOf(feature) + feature.Use.Meaning]
        );
        foreach (var derived in service.Derived)
            featuresBehind[derived.Name] =
            [
                .. derived.Expression.Reads.SelectMany(name => featuresBehind.GetValueOrDefault(name, [])).Distinct(),
            ];
        return
        [
            .. service.Inputs.Select(input =>
            {
                var computed = service
                    .Derived.FirstOrDefault(derived => derived.Name == input.Name)
                    ?.Expression.Meaning;
                var features = featuresBehind.GetValueOrDefault(input.Name, []).Order(StringComparer.Ordinal);
                return new ModelInput(input.Name, input.Type.Name(), Hash($"{computed}|{string.Join(' ', features)}"));
            }),
        ];
    }

    private static string Hash(string meaning) =>
        Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(meaning)), 0, 16);
}
