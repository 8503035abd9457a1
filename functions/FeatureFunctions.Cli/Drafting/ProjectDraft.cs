using System.Text.RegularExpressions;
using FeatureFunctions.Core;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Definitions.Loading;
using FeatureFunctions.Formats.Input;
using FeatureFunctions.Formats.Input.Folders;
using FeatureFunctions.Formats.Reading;

namespace FeatureFunctions.Cli.Drafting;

/// <summary>A features.yaml for some data files, which has been tried on them.</summary>
/// <param name="Warnings">What an upload would set aside.</param>
internal sealed partial record ProjectDraft(
    string Yaml,
    IReadOnlyList<SourceDraft> Sources,
    IReadOnlyList<string> Warnings
)
{
    public static async Task<ProjectDraft> OfAsync(IReadOnlyList<string> paths, CancellationToken cancellation)
    {
        var sources = new List<SourceDraft>();
        foreach (var path in paths.Select(Path.TrimEndingDirectorySeparator))
        {
            var name = FileSurvey.Unused(SourceName(path), sources.Select(source => source.Name));
            sources.Add(new(name, path, await FileSurvey.OfAsync(Open(path), cancellation)));
        }

        var yaml = DraftYaml.Of(sources[0].Name, sources);
        var project = ProjectLoader.Load(new(yaml, new Dictionary<string, string>()));
        var warnings = new List<string>();
        foreach (var source in sources)
        {
            if (await FirstBadRowAsync(project.Source(source.Name), Open(source.Path), cancellation) is { } bad)
                warnings.Add(
                    $"{source.Path}, line {bad.Line}{(bad.Column is null ? "" : $", column '{bad.Column}'")}: {bad.Reason} An upload will set such rows aside."
                );
        }
        return new(yaml, sources, warnings);
    }

    private static InputFile Open(string path)
    {
        if (Directory.Exists(path))
            return LocalFolder.List(path).AsInput();
        return File.Exists(path) ? InputFile.Local(path) : throw new UserErrorException($"There is no file {path}.");
    }

    private static string SourceName(string path)
    {
        var name = NotInName()
            .Replace(Extensions().Replace(Path.GetFileName(Path.GetFullPath(path)), ""), "_")
            .Trim('_', '-')
            .ToLowerInvariant();
        name = name is [>= 'a' and <= 'z', ..] and not "null" ? name : $"data_{name}".TrimEnd('_');
        return name[..Math.Min(name.Length, DefinitionLimits.NameLength - 4)];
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

    [GeneratedRegex(@"(\.(csv|tsv|txt|json|jsonl|ndjson|parquet|avro|snappy|zstd|gz|zip))+$", RegexOptions.IgnoreCase)]
    private static partial Regex Extensions();

    [GeneratedRegex("[^A-Za-z0-9-]+")]
    private static partial Regex NotInName();
}
