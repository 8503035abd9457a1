using System.Text.RegularExpressions;
using FeatureFunctions.App;
using FeatureFunctions.Cli.LocalHost.Discovery;
using FeatureFunctions.Cli.Tests.Fixtures;
using Microsoft.Azure.Functions.Worker;

namespace FeatureFunctions.Cli.Tests.Manual;

/// <summary>The manual lists all that the product has, and nothing else.</summary>
public sealed partial class CompletenessTests
{
    [Fact]
    public async Task The_commands_page_has_every_command_with_its_options()
    {
        using var folder = new ProjectFolder();
        var actual = await CommandsAsync(folder, []).ToListAsync();

        var page = new Page("docs/commands.md");
        var common = page.RowsUnder("Option").ToList();
        var stated = page.RowsUnder("Command")
            .GroupBy(row => CommandName().Match(row[0]).Value)
            .Select(command =>
                Describe(
                    command.Key,
                    command
                        .SelectMany(row => OptionName().Matches(row[0]).Select(option => option.Value))
                        .Concat(
                            common
                                .Where(row => !Page.CodeIn(row[2]).Contains(command.Key))
                                .Select(row => row[0].Trim('`'))
                        )
                )
            );
        Assert.True(
            actual.Order().SequenceEqual(stated.Order()),
            $"The tool has:\n{string.Join('\n', actual.Except(stated))}\nThe page has:\n{string.Join('\n', stated.Except(actual))}"
        );
    }

    [Fact]
    public void The_HTTP_page_has_every_route()
    {
        var actual =
            from function in LocalFunction.FindIn(typeof(AppServices).Assembly.GetTypes())
            let trigger = function.Trigger as HttpTriggerAttribute
            where trigger is not null
            from method in trigger.Methods
            select $"`{method.ToUpperInvariant()} /api/{trigger.Route}` `{function.Name}`";
        var stated = new Page("docs/http.md").RowsUnder("Route").Select(row => $"{row[0]} {row[1]}");
        Assert.Equal(actual.Order(), stated.Order());
    }

    private static async IAsyncEnumerable<string> CommandsAsync(ProjectFolder folder, string[] words)
    {
        var help = (await folder.SucceedAsync([.. words, "--help"])).Output;
        if (help.Split("\nCommands:\n") is not [_, var children])
        {
            yield return Describe(
                string.Join(' ', words),
                ListedOption().Matches(help).Select(option => option.Groups[1].Value)
            );
            yield break;
        }
        foreach (var child in ListedCommand().Matches(children).Select(child => child.Groups[1].Value))
        {
            await foreach (var command in CommandsAsync(folder, [.. words, child]))
                yield return command;
        }
    }

    private static string Describe(string command, IEnumerable<string> options) =>
        string.Join(' ', options.Distinct().Order().Prepend(command));

    [GeneratedRegex("(?<=^`)[a-z][a-z-]*( [a-z][a-z-]*)?")]
    private static partial Regex CommandName();

    [GeneratedRegex("--[a-z-]+")]
    private static partial Regex OptionName();

    [GeneratedRegex(@"^  (?:-\S+, )*(--[a-z-]+)", RegexOptions.Multiline)]
    private static partial Regex ListedOption();

    [GeneratedRegex("^  ([a-z-]+)", RegexOptions.Multiline)]
    private static partial Regex ListedCommand();
}
