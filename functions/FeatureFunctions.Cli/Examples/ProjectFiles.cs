using System.Text;
using FeatureFunctions.Core;
using FeatureFunctions.Core.Definitions;

namespace FeatureFunctions.Cli.Examples;

/// <summary>Writes the files of a new project, beside those that every project has.</summary>
internal static class ProjectFiles
{
    /// <summary>As the first line of features.yaml, it makes an editor complete and check the names.</summary>
    private const string SchemaLine = $"# yaml-language-server: $schema={Schema}";

    private const string Schema = "features.schema.json";
    private const string GitIgnore = ".gitignore";
    private const string IgnoredState = ".featurefn/";

    /// <summary>Writes those that the folder lacks, and returns their names. If one is there with other content, writes nothing.</summary>
    public static IReadOnlyList<string> WriteInto(string folder, Dictionary<string, byte[]> files)
    {
        string[] inTheWay =
        [
            .. files.Where(file => Differs(Path.Combine(folder, file.Key), file.Value)).Select(file => file.Key),
        ];
        if (inTheWay.Length > 0)
            throw new UserErrorException(
                $"This folder already has its own {string.Join(" and ", inTheWay)}, so nothing was written. "
                    + "Run init in an empty folder."
            );

        var all = new Dictionary<string, byte[]>(files)
        {
            [Schema] = Resource(Schema),
            [GitIgnore] = Encoding.UTF8.GetBytes($"{IgnoredState}\n"),
        };
        all[DefinitionFiles.YamlName] = [.. FirstLine, .. all[DefinitionFiles.YamlName]];
        string[] missing = [.. all.Keys.Where(file => !Path.Exists(Path.Combine(folder, file)))];
        foreach (var file in missing)
        {
            var path = Path.Combine(folder, file);
            Directory.CreateDirectory(Path.GetDirectoryName(path)!);
            using var created = new FileStream(path, FileMode.CreateNew);
            created.Write(all[file]);
        }
        return missing;
    }

    public static bool IgnoresLocalState(string folder) =>
        File.ReadLines(Path.Combine(folder, GitIgnore)).Any(line => line.Trim().Trim('/') == IgnoredState.Trim('/'));

    public static byte[] Resource(string name)
    {
        using var resource = typeof(ProjectFiles).Assembly.GetManifestResourceStream(name)!;
        var content = new byte[resource.Length];
        resource.ReadExactly(content);
        return content;
    }

    private static byte[] FirstLine => Encoding.UTF8.GetBytes($"{SchemaLine}\n");

    private static bool Differs(string path, byte[] content)
    {
        if (!File.Exists(path))
            return Path.Exists(path);
        var found = File.ReadAllBytes(path);
        return !found.SequenceEqual(content) && !found.SequenceEqual([.. FirstLine, .. content]);
    }
}
