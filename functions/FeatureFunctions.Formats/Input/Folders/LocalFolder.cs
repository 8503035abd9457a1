using FeatureFunctions.Core;

namespace FeatureFunctions.Formats.Input.Folders;

/// <summary>A folder on this machine that is read as one table.</summary>
/// <param name="Name">The last part of its path.</param>
/// <param name="Files">Its data files, by their paths from it, with slashes and in order.</param>
/// <param name="PassedOver">Its markers and work files, in the same way.</param>
internal sealed record LocalFolder(
    string Root,
    string Name,
    IReadOnlyList<string> Files,
    IReadOnlyList<string> PassedOver
)
{
    public static LocalFolder List(string root)
    {
        var folder = new DirectoryInfo(Path.TrimEndingDirectorySeparator(Path.GetFullPath(root)));
        var paths = PathsUnder(folder.FullName, folder.FullName);
        TableFolder.RefuseAny(Path.TrimEndingDirectorySeparator(root) + "/", paths);
        RefuseTableAbove(folder);

        var isWork = paths.ToLookup(WorkFiles.Includes);
        if (!isWork[false].Any())
            throw new UserErrorException($"The folder {root} has no data file in it.");
        return new(root, folder.Name, [.. isWork[false]], [.. isWork[true]]);
    }

    public string PathOf(string file) => Path.Combine(Root, file.Replace('/', Path.DirectorySeparatorChar));

    public InputFile AsInput() =>
        new(Root, () => throw new InvalidOperationException("A folder has no bytes of its own."))
        {
            Parts = [.. Files.Select(file => InputFile.Local(PathOf(file)) with { PathInFolder = $"{Name}/{file}" })],
        };

    // One partition of a table has dead rows as the whole does.
    private static void RefuseTableAbove(DirectoryInfo folder)
    {
        while (
            folder.Parent is { } parent
            && (folder.Name == "data" || folder.Name.Contains('=', StringComparison.Ordinal))
        )
        {
            var logs = new[] { TableFolder.DeltaLog, TableFolder.IcebergMetadata }
                .Select(log => Path.Combine(parent.FullName, log))
                .Where(Directory.Exists);
            TableFolder.RefuseAny(parent.FullName + "/", logs.SelectMany(log => PathsUnder(log, parent.FullName)));
            folder = parent;
        }
    }

    private static List<string> PathsUnder(string folder, string from) =>
        [
            .. Directory
                .EnumerateFiles(folder, "*", SearchOption.AllDirectories)
                .Select(path => Path.GetRelativePath(from, path).Replace(Path.DirectorySeparatorChar, '/'))
                .Order(StringComparer.Ordinal),
        ];
}
