using FeatureFunctions.Cli.Terminal;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Definitions.Loading;

namespace FeatureFunctions.Cli.Drafting;

/// <summary>A features.yaml for some data files, which has been tried on them.</summary>
/// <param name="Warnings">What an upload would set aside.</param>
internal sealed record ProjectDraft(string Yaml, IReadOnlyList<SourceDraft> Sources, IReadOnlyList<string> Warnings)
{
    /// <param name="folder">The project's folder, which names a project of several files.</param>
    public static async Task<ProjectDraft> OfAsync(
        string folder,
        IReadOnlyList<string> paths,
        CancellationToken cancellation
    )
    {
        var sources = new List<SourceDraft>();
        foreach (var path in paths.Select(Path.TrimEndingDirectorySeparator))
        {
            var name = DraftNames.Unused(DraftNames.FromPath(path), sources.Select(source => source.Name));
            var survey = await FileSurvey.OfAsync(InputPaths.FileOrFolder(path), cancellation);
            sources.Add(new(name, path, survey));
        }

        var project = sources is [var only] ? only.Name : DraftNames.FromPath(folder);
        var samples = await SamplesAsync(project, sources, cancellation);
        var training = ServiceDraft.TrainingSourceAmong(sources);
        var views = Views(sources, training, samples);
        var service = training is null ? null : new ServiceDraft(training, views, samples);
        var yaml = DraftYaml.Of(project, sources, views, service);
        Load(yaml);

        var warnings = new List<string>();
        foreach (var source in sources)
        {
            if (samples[source].FirstBadRow is { } bad)
                warnings.Add($"{Messages.Describe(source.Path, bad)} An upload will set such rows aside.");
        }
        return new(yaml, sources, warnings);
    }

    private static Project Load(string yaml) => ProjectLoader.Load(new(yaml, new Dictionary<string, string>()));

    private static async Task<Dictionary<SourceDraft, SourceSample>> SamplesAsync(
        string name,
        List<SourceDraft> sources,
        CancellationToken cancellation
    )
    {
        var project = Load(DraftYaml.Of(name, sources, views: [], service: null));
        var keys = project.Entities.SelectMany(entity => entity.Keys).ToList();
        var samples = new Dictionary<SourceDraft, SourceSample>();
        foreach (var source in sources)
        {
            var file = InputPaths.FileOrFolder(source.Path);
            samples[source] = await SourceSample.OfAsync(project.Source(source.Name), file, keys, cancellation);
        }
        return samples;
    }

    private static List<ViewDraft> Views(
        List<SourceDraft> sources,
        SourceDraft? training,
        Dictionary<SourceDraft, SourceSample> samples
    )
    {
        var views = new List<ViewDraft>();
        foreach (var source in sources.Where(source => source.IsWindowed || source.Measures().Count > 0))
        {
            var asking = training is not null && samples[training].Supplies(source.Key) ? training : source;
            views.Add(ViewDraft.Of(source, samples[source], samples[asking], views.Select(view => view.Name)));
        }
        return views;
    }
}
