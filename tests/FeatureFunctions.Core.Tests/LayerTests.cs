using System.Text.RegularExpressions;

namespace FeatureFunctions.Core.Tests;

/// <summary>
/// Holds the source's folders to references that point one way. The compiler does that for the projects.
/// </summary>
public partial class LayerTests
{
    /// <summary>From the bottom, as in docs/architecture.md. A folder may use the layers below its own.</summary>
    private static readonly string[][] PlatformLayers =
    [
        ["Telemetry", "Storage"],
        ["Registry", "Offline"],
        ["History"],
        ["Views", "Online", "Models"],
        ["Intake", "TrainingSets", "Serving"],
        ["Jobs"],
        ["Monitoring"],
        ["Wiring"],
    ];

    [Fact]
    public void No_folder_lies_in_a_circle() => Assert.Empty(InCircles(References()));

    [Fact]
    public void A_circle_would_be_found() =>
        Assert.Equal(["a", "b", "c"], InCircles([("a", "b"), ("b", "c"), ("c", "a"), ("c", "d"), ("e", "a")]));

    [Fact]
    public void The_platform_uses_only_lower_layers()
    {
        static int LayerOf(string folder) => Array.FindIndex(PlatformLayers, layer => layer.Contains(folder));

        var between = References()
            .Select(pair => (From: pair.From.Split('.'), To: pair.To.Split('.')))
            .Where(pair => pair is ([_, "Platform", _, ..], [_, "Platform", _, ..]) && pair.From[2] != pair.To[2])
            .Select(pair => (From: pair.From[2], To: pair.To[2]))
            .ToList();

        Assert.NotEmpty(between);
        Assert.All(between, pair => Assert.InRange(LayerOf(pair.To), 0, LayerOf(pair.From) - 1));
    }

    private static List<string> InCircles(HashSet<(string From, string To)> references)
    {
        var uses = references.ToLookup(pair => pair.From, pair => pair.To);
        return [.. uses.Select(folder => folder.Key).Where(ReachesItself).Order()];

        bool ReachesItself(string folder)
        {
            var reached = new HashSet<string>();
            var next = new Stack<string>(uses[folder]);
            while (next.TryPop(out var one))
            {
                if (reached.Add(one))
                    uses[one].ToList().ForEach(next.Push);
            }
            return reached.Contains(folder);
        }
    }

    // A file names each folder that it uses in a using line, but for the folders above its own.
    private static HashSet<(string From, string To)> References()
    {
        var root = Repository.PathTo("functions");
        var files = Directory
            .GetFiles(root, "*.cs", SearchOption.AllDirectories)
            .Select(path =>
                (
                    Folder: Path.GetRelativePath(root, Path.GetDirectoryName(path))
                        .Replace(Path.DirectorySeparatorChar, '.'),
                    Code: Comment().Replace(File.ReadAllText(path), "")
                )
            )
            .ToList();
        var declared = files
            .SelectMany(file => Captures(Declaration(), file.Code).Select(type => (file.Folder, Type: type)))
            .ToList();

        var references = new HashSet<(string, string)>();
        foreach (var (folder, code) in files)
        {
            Assert.All(Captures(Namespace(), code), space => Assert.Equal(folder, space));
            var names = Captures(Name(), code).ToHashSet();
            var above = declared.Where(one =>
                folder.StartsWith(one.Folder + ".", StringComparison.Ordinal) && names.Contains(one.Type)
            );
            references.UnionWith(
                Captures(Use(), code)
                    .Concat(above.Select(one => one.Folder))
                    .Except([folder])
                    .Select(used => (folder, used))
            );
        }
        return references;
    }

    private static IEnumerable<string> Captures(Regex pattern, string code) =>
        pattern.Matches(code).Select(match => match.Groups[1].Value);

    [GeneratedRegex(@"^\s*//.*", RegexOptions.Multiline)]
    private static partial Regex Comment();

    [GeneratedRegex(@"^internal (?:[a-z]+ )*(?:class|record|struct|interface|enum) (\w+)", RegexOptions.Multiline)]
    private static partial Regex Declaration();

    [GeneratedRegex(@"^namespace (.*);", RegexOptions.Multiline)]
    private static partial Regex Namespace();

    [GeneratedRegex(@"^using (FeatureFunctions[\w.]+);", RegexOptions.Multiline)]
    private static partial Regex Use();

    [GeneratedRegex(@"(?<![.\w""])([A-Z]\w+)")]
    private static partial Regex Name();
}
