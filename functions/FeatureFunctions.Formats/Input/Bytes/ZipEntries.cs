using System.IO.Compression;
using FeatureFunctions.Core;
using FeatureFunctions.Formats.Input.Folders;

namespace FeatureFunctions.Formats.Input.Bytes;

/// <summary>Says which entries of a zip are its data.</summary>
internal static class ZipEntries
{
    /// <summary>At least one, in the order of their paths, and together within the limits.</summary>
    public static List<ZipArchiveEntry> DataOf(InputFile file, ZipArchive archive)
    {
        List<string> paths = [.. archive.Entries.Select(PathOf)];
        if (
            paths.Exists(path =>
                path is "xl/workbook.xml" or "xl/workbook.bin" or "META-INF/manifest.xml" or "Index/Document.iwa"
            )
        )
            throw UnpackedBytes.Workbook(file.Name);
        TableFolder.RefuseAny(file.Name + "/", paths);

        var files = archive
            .Entries.Where(entry => Path.GetFileName(PathOf(entry)) is [not '.', ..] name && !WorkFiles.IsNote(name))
            .Where(entry => !PathOf(entry).StartsWith("__MACOSX/", StringComparison.Ordinal))
            .OrderBy(PathOf, StringComparer.Ordinal)
            .ToList();

        // Whoever packs a single file means it, whatever its name.
        if (files.Count > 1)
        {
            var folder = SharedFolder(files);
            files.RemoveAll(entry => WorkFiles.IncludesLoose(PathOf(entry)[folder.Length..]));
        }
        if (files.Exists(entry => WorkFiles.HasDataExtension(entry.Name)))
            files.RemoveAll(entry => !WorkFiles.HasDataExtension(entry.Name) && !WorkFiles.IsPart(PathOf(entry)));

        if (files.Count == 0)
            throw new UserErrorException($"{file.Name} is a zip archive with no data file in it.");
        if (files.CountBy(entry => entry.FullName).FirstOrDefault(same => same.Value > 1).Key is { } twice)
            throw new UserErrorException($"{file.Name} holds two files named {twice}.");
        if (files.Exists(entry => entry.IsEncrypted))
            throw new UserErrorException($"{file.Name} is protected by a password. Unpack it first.");
        UnpackedBytes.CheckSize(file, files.Sum(entry => entry.Length), files.Sum(entry => entry.CompressedLength));
        return files;
    }

    /// <summary>With slashes, which some Windows programs do not write.</summary>
    public static string PathOf(ZipArchiveEntry entry) =>
        string.Join('/', entry.FullName.Split('/', '\\').Where(name => name != "."));

    // The folder that was packed. It is named outright, so it is not hidden.
    private static string SharedFolder(List<ZipArchiveEntry> files)
    {
        var folder = PathOf(files[0]).Split('/')[0] + "/";
        return files.TrueForAll(entry => PathOf(entry).StartsWith(folder, StringComparison.Ordinal)) ? folder : "";
    }
}
