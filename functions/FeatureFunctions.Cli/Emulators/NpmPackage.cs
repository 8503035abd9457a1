using FeatureFunctions.Core;

namespace FeatureFunctions.Cli.Emulators;

/// <summary>A pinned npm package, installed on first use into a cache that all of a user's projects share.</summary>
internal sealed record NpmPackage(string Name, string Version)
{
    private static string CacheFolder =>
        Environment.GetEnvironmentVariable("FEATUREFN_CACHE") is { Length: > 0 } chosen
            ? Path.GetFullPath(chosen)
            : Path.Combine(UserCacheFolder(), "featurefn");

    /// <summary>Returns the package's own folder.</summary>
    public async Task<string> InstallAsync(Action<string> report, CancellationToken cancellation)
    {
        var root = Path.Combine(CacheFolder, $"{Name.Split('/')[^1]}-{Version}");
        if (!Directory.Exists(root))
        {
            report(
                $"Installing {Name} {Version} from npm into {CacheFolder}. This happens once, and can take a minute."
            );
            Directory.CreateDirectory(CacheFolder);
            using var turn = await FileLock.TakeAsync(root + ".lock", cancellation);
            if (!Directory.Exists(root))
                await InstallWholeAsync(root, cancellation);
        }

        return Path.Combine(root, "node_modules", Name);
    }

    private static string UserCacheFolder()
    {
        if (Environment.GetEnvironmentVariable("XDG_CACHE_HOME") is { Length: > 0 } folder)
            return folder;
        if (OperatingSystem.IsWindows())
            return Environment.GetFolderPath(Environment.SpecialFolder.LocalApplicationData);
        var home = Environment.GetFolderPath(
            Environment.SpecialFolder.UserProfile,
            Environment.SpecialFolderOption.DoNotVerify
        );
        return Path.Combine(home, ".cache");
    }

    // The folder gets its name last, so one that exists is complete.
    private async Task InstallWholeAsync(string root, CancellationToken cancellation)
    {
        var staging = Directory.CreateDirectory($"{root}.{Guid.NewGuid():N}").FullName;
        try
        {
            await File.WriteAllTextAsync(
                Path.Combine(staging, "package.json"),
                """{ "private": true }""",
                cancellation
            );
            using var npm = Node.Start(
                "npm",
                staging,
                [
                    "install",
                    $"{Name}@{Version}",
                    "--ignore-scripts",
                    "--prefer-offline",
                    "--no-audit",
                    "--no-fund",
                    "--no-update-notifier",
                    "--loglevel=error",
                ]
            );
            using (cancellation.Register(() => npm.Kill(entireProcessTree: true)))
            {
                var output = await Task.WhenAll(
                    npm.StandardError.ReadToEndAsync(CancellationToken.None),
                    npm.StandardOutput.ReadToEndAsync(CancellationToken.None)
                );
                await npm.WaitForExitAsync(CancellationToken.None);
                cancellation.ThrowIfCancellationRequested();
                if (npm.ExitCode != 0)
                    throw new UserErrorException($"npm could not install {Name} {Version}:\n{output[0].Trim()}");
            }

            Directory.Move(staging, root);
        }
        finally
        {
            if (Directory.Exists(staging))
                Directory.Delete(staging, recursive: true);
        }
    }
}
