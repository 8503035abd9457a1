using System.Text.RegularExpressions;

namespace FeatureFunctions.Cli.Tests.Manual;

/// <summary>A Markdown file of the checkout.</summary>
internal sealed partial class Page(string path)
{
    public string Text { get; } = File.ReadAllText(Repository.PathTo(path));

    /// <summary>Each fenced block, with the words that follow its opening fence.</summary>
    public IEnumerable<(string Info, string Body)> Blocks => BlocksIn(Text);

    public string Prose => Fence().Replace(Text, "");

    /// <summary>The blocks above the first section, and then those of the section with this heading.</summary>
    public IEnumerable<(string Info, string Body)> BlocksFor(string heading)
    {
        var parts = Text.Split("\n## ");
        return BlocksIn(parts[0] + parts.Single(part => part.StartsWith($"{heading}\n", StringComparison.Ordinal)));
    }

    /// <summary>The cells of each row of the tables whose first column has this header.</summary>
    public IEnumerable<string[]> RowsUnder(string header) =>
        Prose
            .Split("\n\n")
            .Where(paragraph => paragraph.StartsWith($"| {header} |", StringComparison.Ordinal))
            .SelectMany(table => table.TrimEnd().Split('\n').Skip(2))
            .Select(row => Array.ConvertAll(CellBorder().Split(row)[1..^1], cell => cell.Trim()));

    public static string[] CodeIn(string text) => [.. Code().Matches(text).Select(code => code.Groups[1].Value)];

    private static IEnumerable<(string Info, string Body)> BlocksIn(string text) =>
        Fence().Matches(text).Select(block => (block.Groups[1].Value, block.Groups[2].Value));

    [GeneratedRegex(@"^```(.*)\n((?s:.*?))^```$", RegexOptions.Multiline)]
    private static partial Regex Fence();

    [GeneratedRegex(@"(?<!\\)\|")]
    private static partial Regex CellBorder();

    [GeneratedRegex("`([^`]+)`")]
    private static partial Regex Code();
}
