using System.Text.RegularExpressions;
using FeatureFunctions.Cli.Connecting;
using FeatureFunctions.Formats.Delta;
using FeatureFunctions.Formats.Storage;
using FeatureFunctions.Platform.Intake;
using FeatureFunctions.Platform.Monitoring.Log;

namespace FeatureFunctions.Cli.Tests.Manual;

/// <summary>Runs the examples of the manual against the built tool.</summary>
public sealed class ExampleTests
{
    [Theory]
    [InlineData("README.md")]
    [InlineData("docs/recipes.md")]
    [InlineData("docs/time-rules.md")]
    [InlineData("docs/envelopes.md")]
    public async Task A_page_that_stands_alone_gives_what_it_shows(string page)
    {
        await using var reader = new Walkthrough();
        await reader.FollowAsync(page);
    }

    [Fact]
    public async Task Getting_started_and_the_CSharp_program_that_continues_it_give_what_they_show()
    {
        await using var reader = new Walkthrough();
        await reader.FollowAsync("docs/getting-started.md");
        await reader.FollowAsync("docs/clients.md", "C#");
    }

    [Fact]
    public async Task The_Python_program_gives_what_it_shows()
    {
        var programs = Repository.PathTo("artifacts/python/bin");
        Assert.SkipUnless(
            File.Exists(Path.Combine(programs, "python3")),
            "There is no Python environment in artifacts/python. Run .ci/run to make it."
        );
        await using var reader = new Walkthrough();
        reader.Folder.Variables["PATH"] = programs + Path.PathSeparator + Environment.GetEnvironmentVariable("PATH");

        await reader.FollowAsync("docs/getting-started.md");
        await reader.FollowAsync("docs/clients.md", "Python");
    }

    [Fact]
    public async Task The_session_and_its_requests_give_and_store_what_the_pages_show()
    {
        await using var reader = new Walkthrough();

        await reader.FollowAsync("docs/commands.md");
        await reader.FollowAsync("docs/http.md");

        Assert.Equal("myfeatures", ProfilesFile.Read(reader.Folder.Root, "prod").StorageAccount);
        await AssertStoredAsDescribedAsync(reader.Dev.Stores, new("docs/storage.md"));
    }

    private static async Task AssertStoredAsDescribedAsync(Platform.Storage.Stores stores, Page page)
    {
        var firstCells = page.RowsUnder("Path")
            .Concat(page.RowsUnder("Column"))
            .SelectMany(row => Page.CodeIn(row[0]))
            .ToList();
        var places = firstCells
            .Where(code => code.Contains('/'))
            .Select(path => "^" + Regex.Replace(Regex.Escape(path.TrimEnd('.')), @"<\w+>", "[^/]+"))
            .ToList();
        var blobs = await stores
            .Uploads.ListAsync("", default)
            .Select(blob => $"uploads/{blob.Path}")
            .Concat(PathsIn("offline", stores.Offline))
            .Concat(PathsIn("models", stores.Models))
            .Concat(PathsIn("work", stores.Work))
            .ToListAsync();
        Assert.All(blobs, blob => Assert.Contains(places, place => Regex.IsMatch(blob, place)));

        var history = await new DeltaLog(stores.Offline, "history/flights/").LatestAsync(default);
        // The page's next columns are those of the serving log.
        Assert.Equal(
            firstCells.Where(code => code.StartsWith('_')).TakeWhile(code => code != LogPage.Received),
            history.Fields.Select(field => field.Name).Where(name => name.StartsWith('_'))
        );

        var table = Regex
            .Match(page.Blocks.Single(block => block.Info == "python").Body, "wasbs://(\\w+)@[^/]+/([^\"]+)")
            .Groups;
        Assert.Contains($"{table[1]}/{table[2]}/_delta_log/00000000000000000000.json", blobs);

        static IAsyncEnumerable<string> PathsIn(string container, IFileStore store) =>
            store.ListAsync("", default).Select(file => $"{container}/{file.Path}");
    }
}
