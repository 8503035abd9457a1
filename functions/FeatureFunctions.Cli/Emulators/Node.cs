using System.Diagnostics;
using FeatureFunctions.Core;

namespace FeatureFunctions.Cli.Emulators;

internal static class Node
{
    /// <summary>
    /// Starts <c>node</c> or <c>npm</c> from the PATH, never from the current folder, with all three streams piped.
    /// </summary>
    public static Process Start(string program, string folder, IEnumerable<string> arguments)
    {
        string[] names = OperatingSystem.IsWindows() ? [program + ".exe", program + ".cmd"] : [program];
        var path = (Environment.GetEnvironmentVariable("PATH") ?? "")
            .Split(Path.PathSeparator, StringSplitOptions.RemoveEmptyEntries)
            .SelectMany(entry => names.Select(name => Path.GetFullPath(Path.Combine(entry, name))))
            .FirstOrDefault(File.Exists)
            ?? throw new UserErrorException(
                $"The storage emulator needs Node.js 20 or later, and '{program}' is not on the PATH. "
                    + "Install it from https://nodejs.org."
            );
        return Process.Start(
            new ProcessStartInfo(path, arguments)
            {
                WorkingDirectory = folder,
                RedirectStandardInput = true,
                RedirectStandardOutput = true,
                RedirectStandardError = true,
            }
        )!;
    }
}
