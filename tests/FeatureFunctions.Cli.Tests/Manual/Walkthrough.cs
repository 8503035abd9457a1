using System.Text.Json;
using System.Text.RegularExpressions;
using FeatureFunctions.Cli.Tests.Fixtures;

namespace FeatureFunctions.Cli.Tests.Manual;

/// <summary>
/// Follows pages as a reader would, in one empty folder. It saves each block marked <c>file=NAME</c> and runs each
/// <c>sh</c> block. A <c>text</c> or <c>json</c> block is what the last one printed, and a block marked
/// <c>result=NAME</c> is what that file holds. In those, "..." stands for any text, and a number may be rounded.
/// </summary>
internal sealed partial class Walkthrough : IAsyncDisposable
{
    private const string StartDev = "featurefn dev &\n";
    private const string Preamble = """set -eu -o pipefail; export no_proxy=127.0.0.1; featurefn() { "$0" "$@"; }""";

    public ProjectFolder Folder { get; } = new();

    public RunningDev Dev { get; private set; }

    public async Task FollowAsync(string path, string section = null)
    {
        var page = new Page(path);
        var (printed, wrong, compared) = ("", new List<string>(), 0);
        foreach (var (info, body) in section is null ? page.Blocks : page.BlocksFor(section))
        {
            switch (info.Split(' ', '='))
            {
                case [_, "file", var name]:
                    Folder.Write(name, body);
                    break;
                case ["sh"]:
                    printed = await RunAsync(body);
                    break;
                case [_, "result", var name]:
                    Compare(body, File.ReadAllText(Folder.PathTo(name)), SameText);
                    break;
                case ["text"]:
                    Compare(body, printed, SameText);
                    break;
                case ["json"]:
                    Compare(body, printed, (shown, actual) =>
                        SameJson(JsonElement.Parse(shown), JsonElement.Parse(actual))
                    );
                    break;
                default:
                    Assert.True(
                        info is "" or "sh untested",
                        $"{path} has a block marked '{info}', which nothing checks."
                    );
                    break;
            }
        }
        Assert.True(wrong.Count == 0, string.Join('\n', wrong));
        Assert.NotEqual(0, compared);

        void Compare(string shown, string actual, Func<string, string, bool> same)
        {
            compared++;
            if (!same(shown.TrimEnd(), actual.TrimEnd()))
                wrong.Add($"{path} shows:\n{shown}but the product gives:\n{actual}");
        }
    }

    public async ValueTask DisposeAsync()
    {
        if (Dev is not null)
            await Dev.DisposeAsync();
        Folder.Dispose();
    }

    // Tests run side by side, so dev takes a free port in place of the page's.
    private async Task<string> RunAsync(string script)
    {
        if (script.Split(StartDev) is [var before, var after])
        {
            await RunAsync(before);
            Dev = await Folder.StartDevAsync();
            return await RunAsync(after);
        }
        var local = script.Replace("http://127.0.0.1:7071/", Dev?.Address.Url.ToString());
        var outcome = await Folder.RunProgramAsync("bash", ["-c", $"{Preamble}\n{local}", ProjectFolder.Featurefn]);
        Assert.True(outcome.ExitCode == 0, $"{script}ended with {outcome.ExitCode}:\n{outcome.Error}");
        return outcome.Output;
    }

    private static bool SameText(string shown, string actual) =>
        Regex.IsMatch(actual, $@"\A{Regex.Escape(shown).Replace(@"\.\.\.", ".*")}\z");

    private static bool SameJson(JsonElement shown, JsonElement actual) =>
        shown.ValueKind == actual.ValueKind
        && shown.ValueKind switch
        {
            JsonValueKind.Object => shown.GetPropertyCount() == actual.GetPropertyCount()
                && shown
                    .EnumerateObject()
                    .All(member => actual.TryGetProperty(member.Name, out var value) && SameJson(member.Value, value)),
            JsonValueKind.Array => shown.GetArrayLength() == actual.GetArrayLength()
                && shown.EnumerateArray().Zip(actual.EnumerateArray(), SameJson).All(same => same),
            JsonValueKind.String => SameText(shown.GetString(), actual.GetString()),
            JsonValueKind.Number => Math.Abs(shown.GetDouble() - actual.GetDouble())
                <= (
                    Decimals().Match(shown.GetRawText()) is { Success: true } decimals
                        ? Math.Pow(10, -decimals.Length)
                        : 0
                ),
            _ => true,
        };

    [GeneratedRegex(@"(?<=\.)\d+")]
    private static partial Regex Decimals();
}
