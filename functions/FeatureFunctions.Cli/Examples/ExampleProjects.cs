using System.Reflection;
using FeatureFunctions.Core;

namespace FeatureFunctions.Cli.Examples;

/// <summary>The folders of examples/, which are built into the tool so that it works outside a checkout.</summary>
internal static class ExampleProjects
{
    private const string Prefix = "examples/";
    private const string GitIgnore = ".gitignore";
    private const string IgnoredState = ".featurefn/";

    private static readonly Assembly Tool = typeof(ExampleProjects).Assembly;

    // A build on Windows names the resources with backslashes.
    private static readonly Dictionary<string, string> ResourcesByPath = Tool.GetManifestResourceNames()
        .Where(name => name.StartsWith(Prefix, StringComparison.Ordinal))
        .ToDictionary(name => name[Prefix.Length..].Replace('\\', '/'));

    public static IReadOnlyList<string> Names =>
        [.. ResourcesByPath.Keys.Select(path => path.Split('/')[0]).Distinct().Order(StringComparer.Ordinal)];

    public static Stream Open(string example, string file) =>
        Tool.GetManifestResourceStream(ResourcesByPath[$"{example}/{file}"])!;

    /// <summary>
    /// Writes the files that the folder lacks, and returns their names. If one is there with other content, writes
    /// nothing.
    /// </summary>
    public static IReadOnlyList<string> WriteInto(string folder, string example)
    {
        if (!Names.Contains(example))
            throw new NotFoundException(Spelling.Unknown("example", example, Names));
        var files = ResourcesByPath
            .Keys.Where(path => path.StartsWith($"{example}/", StringComparison.Ordinal))
            .Select(path => path[(example.Length + 1)..])
            .Order(StringComparer.Ordinal)
            .ToDictionary(file => file, file => Read(example, file));

        // A folder may well have notes of its own, and the example works without ours.
        if (Path.Exists(Path.Combine(folder, "README.md")))
            files.Remove("README.md");
        string[] inTheWay =
        [
            .. files.Where(file => Differs(Path.Combine(folder, file.Key), file.Value)).Select(file => file.Key),
        ];
        if (inTheWay.Length > 0)
            throw new UserErrorException(
                $"This folder already has its own {string.Join(" and ", inTheWay)}, so nothing was written. Run init in an empty folder."
            );

        files[GitIgnore] = System.Text.Encoding.UTF8.GetBytes($"{IgnoredState}\n");
        string[] missing = [.. files.Keys.Where(file => !Path.Exists(Path.Combine(folder, file)))];
        foreach (var file in missing)
        {
            var path = Path.Combine(folder, file);
            Directory.CreateDirectory(Path.GetDirectoryName(path)!);
            using var created = new FileStream(path, FileMode.CreateNew);
            created.Write(files[file]);
        }
        return missing;
    }

    public static bool IgnoresLocalState(string folder) =>
        File.ReadLines(Path.Combine(folder, GitIgnore)).Any(line => line.Trim().Trim('/') == IgnoredState.Trim('/'));

    private static bool Differs(string path, byte[] content) =>
        Path.Exists(path) && !(File.Exists(path) && File.ReadAllBytes(path).SequenceEqual(content));

    private static byte[] Read(string example, string file)
    {
        using var resource = Open(example, file);
        var content = new byte[resource.Length];
        resource.ReadExactly(content);
        return content;
    }
}
