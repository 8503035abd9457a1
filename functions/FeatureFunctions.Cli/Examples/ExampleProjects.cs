using System.Reflection;
using FeatureFunctions.Core;

namespace FeatureFunctions.Cli.Examples;

/// <summary>The folders of examples/, which are built into the tool so that it works outside a checkout.</summary>
internal static class ExampleProjects
{
    private const string Prefix = "examples/";

    private static readonly Assembly Tool = typeof(ExampleProjects).Assembly;

    // A build on Windows names the resources with backslashes.
    private static readonly Dictionary<string, string> ResourcesByPath = Tool.GetManifestResourceNames()
        .Where(name => name.StartsWith(Prefix, StringComparison.Ordinal))
        .ToDictionary(name => name[Prefix.Length..].Replace('\\', '/'));

    public static IReadOnlyList<string> Names =>
        [.. ResourcesByPath.Keys.Select(path => path.Split('/')[0]).Distinct().Order(StringComparer.Ordinal)];

    public static Stream Open(string example, string file) =>
        Tool.GetManifestResourceStream(ResourcesByPath[$"{example}/{file}"])!;

    /// <inheritdoc cref="ProjectFiles.WriteInto"/>
    public static IReadOnlyList<string> WriteInto(string folder, string example)
    {
        if (!Names.Contains(example))
            throw new NotFoundException(Spelling.Unknown("example", example, Names));
        var files = ResourcesByPath
            .Keys.Where(path => path.StartsWith($"{example}/", StringComparison.Ordinal))
            .Select(path => path[(example.Length + 1)..])
            .Order(StringComparer.Ordinal)
            .ToDictionary(file => file, file => ProjectFiles.Resource(ResourcesByPath[$"{example}/{file}"]));

        // A folder may well have notes of its own, and the example works without ours.
        if (Path.Exists(Path.Combine(folder, "README.md")))
            files.Remove("README.md");
        return ProjectFiles.WriteInto(folder, files);
    }
}
