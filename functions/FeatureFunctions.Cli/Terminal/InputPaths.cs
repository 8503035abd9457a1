using FeatureFunctions.Core;
using FeatureFunctions.Formats.Input;
using FeatureFunctions.Formats.Input.Folders;

namespace FeatureFunctions.Cli.Terminal;

/// <summary>The paths that a user gives a command to read.</summary>
internal static class InputPaths
{
    public static string ExistingFile(string path) =>
        File.Exists(path) ? path : throw new UserErrorException($"There is no file {path}.");

    public static InputFile FileOrFolder(string path) =>
        Directory.Exists(path) ? LocalFolder.List(path).AsInput() : InputFile.Local(ExistingFile(path));
}
