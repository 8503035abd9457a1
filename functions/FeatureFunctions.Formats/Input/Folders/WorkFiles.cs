namespace FeatureFunctions.Formats.Input.Folders;

/// <summary>Tells a folder's data from the markers and unfinished files that writers leave beside it.</summary>
internal static class WorkFiles
{
    private static readonly string[] DataExtensions =
    [
        ".csv",
        ".tsv",
        ".tab",
        ".psv",
        ".json",
        ".jsonl",
        ".ndjson",
        ".avro",
        ".parquet",
    ];

    private static readonly string[] Markers = ["_SUCCESS", "_committed", "_started", "_manifest", "_metadata"];
    private static readonly string[] Notes = ["readme", "license", "licence", "notice"];
    private static readonly string[] SystemFiles = ["Thumbs.db", "desktop.ini"];

    private static readonly string[] Endings =
    [
        ".crc",
        ".tmp",
        ".inprogress",
        ".crdownload",
        "._COPYING_",
        "_$folder$",
        "-RenamePending.json",
    ];

    /// <summary>
    /// As in Hadoop, a name that starts with a dot or an underscore is hidden, with all that lies under it.
    /// </summary>
    /// <param name="path">With slashes, from the folder that is read.</param>
    public static bool Includes(string path)
    {
        var folders = path.Split('/')[..^1];
        var name = path[(path.LastIndexOf('/') + 1)..];
        return folders.Any(IsHiddenFolder)
            || IsHidden(name)
            || Endings.Any(ending => name.EndsWith(ending, StringComparison.OrdinalIgnoreCase))
            || SystemFiles.Contains(name, StringComparer.OrdinalIgnoreCase)
            || (IsNote(name) && !HasDataExtension(name));
    }

    /// <summary>The same among files that a person may have named, where <c>_2024.csv</c> is data.</summary>
    public static bool IncludesLoose(string path)
    {
        var isOwnName =
            path.StartsWith('_')
            && !path.Contains('/', StringComparison.Ordinal)
            && (HasDataExtension(path) || path.EndsWith(".zip", StringComparison.OrdinalIgnoreCase))
            && !Markers.Any(marker => path.StartsWith(marker, StringComparison.Ordinal));
        return !isOwnName && Includes(path);
    }

    /// <summary>Whether a file is named as Spark names its parts. Those names change with each run.</summary>
    public static bool IsPart(string path) => Path.GetFileName(path).StartsWith("part-", StringComparison.Ordinal);

    public static bool IsNote(string name) =>
        Notes.Contains(Path.GetFileNameWithoutExtension(name), StringComparer.OrdinalIgnoreCase);

    public static bool HasDataExtension(string name)
    {
        var unpacked = name.EndsWith(".gz", StringComparison.OrdinalIgnoreCase) ? name[..^3] : name;
        return DataExtensions.Contains(Path.GetExtension(unpacked), StringComparer.OrdinalIgnoreCase);
    }

    private static bool IsHidden(string name) => name is ['.' or '_', ..] or ['~', '$', ..];

    // Kafka Connect writes under +tmp. A column's name may start with an underscore.
    private static bool IsHiddenFolder(string name) =>
        name == "+tmp" || (IsHidden(name) && !(name[0] == '_' && name.Contains('=', StringComparison.Ordinal)));
}
