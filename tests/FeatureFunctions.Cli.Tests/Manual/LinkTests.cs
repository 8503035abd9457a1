using System.Text.RegularExpressions;

namespace FeatureFunctions.Cli.Tests.Manual;

public sealed partial class LinkTests
{
    [Fact]
    public void Every_link_leads_to_a_file_and_a_heading_that_exist()
    {
        string[] folders = ["docs", "examples"];
        var pages = folders
            .SelectMany(folder => Directory.GetFiles(Repository.PathTo(folder), "*.md", SearchOption.AllDirectories))
            .Append(Repository.PathTo("README.md"));
        var links = pages.SelectMany(page =>
            LocalLink()
                .Matches(new Page(page).Prose)
                .Select(link => (Page: page, File: link.Groups[1].Value, Heading: link.Groups[2].Value))
        );

        Assert.NotEmpty(links);
        Assert.All(links, link =>
        {
            var target = link.File.Length == 0 ? link.Page : Path.Combine(Path.GetDirectoryName(link.Page), link.File);
            Assert.True(Path.Exists(target), $"There is no {target}.");
            if (link.Heading.Length > 0)
                Assert.Contains(
                    link.Heading,
                    Heading().Matches(new Page(target).Prose).Select(heading => Anchor(heading.Groups[1].Value))
                );
        });

        static string Anchor(string heading) =>
            string.Concat(
                heading
                    .ToLowerInvariant()
                    .Replace(' ', '-')
                    .Where(letter => char.IsLetterOrDigit(letter) || letter is '-' or '_')
            );
    }

    [GeneratedRegex(@"\]\((?!\w+:)([^)#]*)#?([^)]*)\)")]
    private static partial Regex LocalLink();

    [GeneratedRegex("^#+ (.*)", RegexOptions.Multiline)]
    private static partial Regex Heading();
}
