using System.Diagnostics;

namespace FeatureFunctions.Platform.Tests.Hosting;

public sealed class PublishingTests : IDisposable
{
    private static readonly string App = Repository.PathTo("functions/FeatureFunctions.App");

    private readonly DirectoryInfo _folder = Directory.CreateTempSubdirectory("featurefn-publish-");

    [Fact]
    public async Task Publishing_with_the_Event_Hubs_extension_of_an_ordinary_build_fails_with_the_reason()
    {
        var (status, output) = await RunAsync(
            "dotnet",
            "publish",
            App,
            "--no-restore",
            "--disable-build-servers",
            "--output",
            _folder.FullName
        );

        Assert.Contains(
            "error FF0001: The Event Hubs extension 5.1.0 may not be deployed: older releases can lose events",
            output
        );
        Assert.Equal(1, status);
        Assert.Empty(_folder.GetFileSystemInfos());
    }

    [Theory]
    [InlineData("EventHubsVersion=6.4.0", 1)]
    [InlineData("EventHubsVersion=6.10.0", 0)]
    [InlineData("WithEventHubs=false", 0)]
    public async Task The_refusal_goes_by_version_and_spares_an_app_without_the_trigger(
        string property,
        int expected
    ) =>
        Assert.Equal(
            expected,
            (
                await RunAsync(
                    "dotnet",
                    "msbuild",
                    App,
                    "-nodeReuse:false",
                    "-t:RefuseEventHubsThatLoseEvents",
                    $"-p:{property}"
                )
            ).Status
        );

    [Theory]
    [InlineData("6.5.0", true)]
    [InlineData("5.1.0", false)]
    public async Task Each_build_that_may_be_deployed_has_the_retry_policy(string version, bool expected)
    {
        var (_, constants) = await RunAsync(
            "dotnet",
            "msbuild",
            App,
            "-nodeReuse:false",
            "-getProperty:DefineConstants",
            $"-p:EventHubsVersion={version}"
        );

        Assert.Equal(expected, constants.Contains("DEPLOYABLE_EVENT_HUBS", StringComparison.Ordinal));
    }

    [Fact]
    public async Task The_script_never_replaces_a_folder_that_holds_something_else()
    {
        await File.WriteAllTextAsync(Path.Combine(_folder.FullName, "notes.txt"), "mine");

        var (status, output) = await RunAsync("bash", Repository.PathTo("scripts/publish.sh"), _folder.FullName);

        Assert.Contains("holds something other than a published app", output);
        Assert.Equal((1, "notes.txt"), (status, _folder.GetFileSystemInfos().Single().Name));
    }

    public void Dispose() => _folder.Delete(recursive: true);

    private static async Task<(int Status, string Output)> RunAsync(string program, params string[] arguments)
    {
        using var process = Process.Start(
            new ProcessStartInfo(program, arguments) { RedirectStandardOutput = true, RedirectStandardError = true }
        );
        var output = await Task.WhenAll(
            process.StandardOutput.ReadToEndAsync(),
            process.StandardError.ReadToEndAsync()
        );
        await process.WaitForExitAsync();
        return (process.ExitCode, string.Concat(output));
    }
}
