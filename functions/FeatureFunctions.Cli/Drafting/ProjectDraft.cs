using FeatureFunctions.Cli.Terminal;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Definitions.Loading;
using FeatureFunctions.Formats.Input;
using FeatureFunctions.Formats.Reading;

namespace FeatureFunctions.Cli.Drafting;

/// <summary>A features.yaml for some data files, which has been tried on them.</summary>
/// <param name="Warnings">What an upload would set aside.</param>
internal sealed record ProjectDraft(string Yaml, IReadOnlyList<SourceDraft> Sources, IReadOnlyList<string> Warnings)
{
    public static async Task<ProjectDraft> OfAsync(IReadOnlyList<string> paths, CancellationToken cancellation)
    {
        var sources = new List<SourceDraft>();
        foreach (var path in paths.Select(Path.TrimEndingDirectorySeparator))
        {
            var name = DraftNames.Unused(DraftNames.FromPath(path), sources.Select(source => source.Name));
            var survey = await FileSurvey.OfAsync(InputPaths.FileOrFolder(path), cancellation);
            sources.Add(new(name, path, survey));
        }

        var yaml = DraftYaml.Of(sources[0].Name, sources);
        var project = ProjectLoader.Load(new(yaml, new Dictionary<string, string>()));
        var warnings = new List<string>();
        foreach (var source in sources)
        {
            var file = InputPaths.FileOrFolder(source.Path);
            if (await FirstBadRowAsync(project.Source(source.Name), file, cancellation) is { } bad)
                warnings.Add($"{Messages.Describe(source.Path, bad)} An upload will set such rows aside.");
        }
        return new(yaml, sources, warnings);
    }

    private static async Task<RejectedRow?> FirstBadRowAsync(
        SourceDefinition source,
        InputFile file,
        CancellationToken cancellation
    )
    {
        long rows = 0;
        var reader = await TableReader.OpenAsync(file, cancellation);
        await foreach (var batch in reader.ReadAsync(SourceRows.Plan(source), cancellation))
        {
            if (SourceRows.ToEvents(source, batch, file.Name, arrival: 0).Rejected is [var bad, ..])
                return bad;
            rows += batch.Rows.RowCount;
            if (rows >= FileSurvey.MostRows)
                break;
        }
        return null;
    }
}
