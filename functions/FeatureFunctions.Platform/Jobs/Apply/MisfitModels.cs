using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Platform.Models;
using FeatureFunctions.Platform.Registry;

namespace FeatureFunctions.Platform.Jobs.Apply;

/// <summary>Warns of a service whose current model cannot take the inputs that new definitions would give it.</summary>
internal sealed class MisfitModels(ModelStore models, IRegistry registry)
{
    public async Task<List<string>> WarningsAsync(Project wanted, CancellationToken cancellation)
    {
        var warnings = new List<string>();
        foreach (var service in wanted.Services.Where(service => service.Model is null))
        {
            if (await models.CurrentVersionAsync(service.Name, cancellation) is not { } version)
                continue;
            var model = await models.GetAsync(service.Name, version, cancellation);
            var fit = await ModelFit.OfAsync(model, service, registry, cancellation);
            if (fit.Misfit is null)
                continue;
            var remedy = model.Training is null ? "publish another model" : $"run 'featurefn train {service.Name}'";
            warnings.Add($"{fit.Misfit} With these definitions in force, predict will refuse until you {remedy}.");
        }
        return warnings;
    }
}
