using FeatureFunctions.Core;

namespace FeatureFunctions.Formats.Input.Folders;

/// <summary>The folder of a Delta or an Iceberg table. Only its log knows which rows of its files count.</summary>
/// <param name="Root">Empty, or ending in a slash.</param>
internal sealed record TableFolder(string Root, string Kind)
{
    public const string DeltaLog = "_delta_log";
    public const string IcebergMetadata = "metadata";

    /// <summary>The table that a file shows to be there, by being a part of its log.</summary>
    public static TableFolder? ShownBy(string path)
    {
        var names = path.Split('/');
        var log = Array.IndexOf(names, DeltaLog);
        if (log >= 0)
            return new(RootOf(names[..log]), "a Delta");

        var isIceberg =
            names is [.., IcebergMetadata, var name]
            && (
                name.EndsWith(".metadata.json", StringComparison.Ordinal)
                || name.EndsWith(".metadata.json.gz", StringComparison.Ordinal)
                || name == "version-hint.text"
            );
        return isIceberg ? new(RootOf(names[..^2]), "an Iceberg") : null;
    }

    /// <param name="folder">What the paths start from, ending in a slash.</param>
    public static void RefuseAny(string folder, IEnumerable<string> paths)
    {
        if (paths.Select(ShownBy).FirstOrDefault(table => table is not null) is { } found)
            throw new RefusedException(found.Reason(folder));
    }

    public string Reason(string folder) =>
        $"{(folder + Root).TrimEnd('/')} is {Kind} table. Its files also hold rows that were deleted or replaced, "
        + "so it cannot be read as a folder. Export the table to plain Parquet, and use that.";

    private static string RootOf(string[] names) => string.Concat(names.Select(name => name + "/"));
}
