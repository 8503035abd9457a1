using FeatureFunctions.Cli.Emulators;

namespace FeatureFunctions.Cli.Tests.Fixtures;

/// <summary>Reads the offline tables as another engine does.</summary>
internal static class OutsideReader
{
    public static async Task<string> CopyTablesAsync(ProjectFolder folder, RunningDev dev)
    {
        var copy = folder.PathTo($"copy-{Guid.NewGuid():N}");
        await foreach (var file in dev.Stores.Offline.ListAsync("", default))
        {
            Directory.CreateDirectory(Path.GetDirectoryName(Path.Combine(copy, file.Path)));
            File.WriteAllBytes(
                Path.Combine(copy, file.Path),
                (await dev.Stores.Offline.ReadAsync(file.Path, default)).Value.Span
            );
        }
        return copy;
    }

    public static async Task<string[]> ChdbAsync(string sql)
    {
        var package = await new NpmPackage("chdb", "3.4.0").InstallAsync(Console.Error.WriteLine, default);
        using var node = Node.Start(
            "node",
            Path.GetTempPath(),
            ["-e", "process.stdout.write(require(process.argv[1]).query(process.argv[2], 'TSVRaw'))", package, sql]
        );
        var output = node.StandardOutput.ReadToEndAsync();
        var error = node.StandardError.ReadToEndAsync();
        await node.WaitForExitAsync();
        Assert.True(node.ExitCode == 0, await error);
        return (await output).Split('\n', StringSplitOptions.RemoveEmptyEntries);
    }
}
