using FeatureFunctions.Core;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Platform.Registry;

namespace FeatureFunctions.Platform.Models;

/// <summary>
/// Which of a service's inputs a model takes. It fits while the service still gives each of them, in order and with
/// the meaning that it had. The service and its views may have gained others.
/// </summary>
/// <param name="Inputs">The service's inputs that the model takes, in its order.</param>
/// <param name="Misfit">Why it does not fit. Null when it does.</param>
internal sealed record ModelFit(IReadOnlyList<Field> Inputs, string? Misfit)
{
    public static async Task<ModelFit> OfAsync(
        ModelMetadata model,
        ServiceDefinition service,
        IRegistry registry,
        CancellationToken cancellation
    )
    {
        var fit = Match(model, model.Inputs, service, ModelInputs.Describe(service));
        if (fit.Misfit is null)
            return fit;

        // A model records whole views. What one feature meant is in the definitions that it was made for.
        var then = await registry.GetAsync(model.RegistryRevision, cancellation);
        return Match(
            model,
            ModelInputs.Meanings(then.Project.Service(model.Service)),
            service,
            ModelInputs.Meanings(service)
        );
    }

    /// <exception cref="RefusedException">It does not fit.</exception>
    public ModelFit Required(string advice) => Misfit is null ? this : throw new RefusedException($"{Misfit} {advice}");

    private static ModelFit Match(
        ModelMetadata model,
        IReadOnlyList<ModelInput> wanted,
        ServiceDefinition service,
        ModelInput[] given
    )
    {
        var features = service.Features.Select(feature => feature.Name).ToHashSet();
        var places = wanted.Select(PlaceOf).ToList();
        var gone = wanted.Where((_, i) => places[i] < 0).ToList();
        if (gone.Count > 0)
            return Refused($"it takes {Names(gone)}, which the service no longer gives");
        if (places.Zip(places.Skip(1)).Any(pair => pair.First >= pair.Second))
            return Refused($"it takes [{Names(wanted)}], and the service now gives [{Names(given)}]");

        var changed = wanted.Where((input, i) => !MeanTheSame(input, given[places[i]])).ToList();
        return changed.Count > 0
            ? Refused($"the definition behind {Names(changed)} has changed")
            : new([.. places.Select(place => service.Inputs[place])], null);

        // A feature is renamed when its view gains a second size, or another takes its name.
        int PlaceOf(ModelInput input)
        {
            var named = Array.FindIndex(given, one => one.Name == input.Name);
            return named >= 0
                ? named
                : Array.FindIndex(given, one => features.Contains(one.Name) && MeanTheSame(input, one));
        }

        ModelFit Refused(string cause) =>
            new([], $"Model {model.Version} no longer fits service '{service.Name}': {cause}.");
    }

    private static bool MeanTheSame(ModelInput one, ModelInput other) =>
        one.Type == other.Type && one.Fingerprint == other.Fingerprint;

    private static string Names(IEnumerable<ModelInput> inputs) =>
        string.Join(", ", inputs.Select(input => input.Name));
}
