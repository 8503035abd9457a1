namespace FeatureFunctions.Formats.Input;

/// <summary>
/// A file to read, wherever it is. <paramref name="Open"/> gives a new seekable stream at its start each time.
/// </summary>
internal sealed record InputFile(string Name, Func<Stream> Open)
{
    public InputLimits Limits { get; init; } = InputLimits.Default;

    /// <summary>
    /// Its path with slashes, where it came in a folder. Folders such as <c>region=eu</c> supply columns.
    /// </summary>
    public string PathInFolder { get; init; } = "";

    /// <summary>For a folder: its files.</summary>
    public IReadOnlyList<InputFile>? Parts { get; init; }

    /// <summary>For one of several files in a zip, which <see cref="Open"/> gives whole: its name there.</summary>
    public string? Entry { get; init; }

    public static InputFile Local(string path) =>
        new(path, () =>
            new FileStream(
                path,
                FileMode.Open,
                FileAccess.Read,
                FileShare.Read,
                bufferSize: 0,
                FileOptions.SequentialScan
            )
        );

    public static InputFile InMemory(string name, byte[] content) =>
        new(name, () => new MemoryStream(content, writable: false));
}
