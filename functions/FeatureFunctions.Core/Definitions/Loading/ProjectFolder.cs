using System.Text;

namespace FeatureFunctions.Core.Definitions.Loading;

/// <summary>Reads the text files of a project from disk.</summary>
internal sealed class ProjectFolder(string folder)
{
    private static readonly UTF8Encoding StrictUtf8 = new(false, throwOnInvalidBytes: true);

    /// <summary>Follows no link, since what it reads is sent to the registry and could lie anywhere.</summary>
    public string ReadLookup(string path)
    {
        var reached = folder;
        foreach (var part in path.Split('/'))
        {
            reached = Path.Combine(reached, part);
            if (Path.Exists(reached) && new FileInfo(reached).LinkTarget is not null)
                throw new UserErrorException(
                    $"{path} is reached through a link. A lookup file must be inside the project's folder, "
                        + "so copy it there."
                );
        }
        return File.Exists(reached)
            ? Read(path, DefinitionLimits.LookupLength)
            : throw new UserErrorException(
                Spelling.Unknown(
                    "file",
                    path,
                    Directory.EnumerateFiles(folder, "*.csv").Select(file => Path.GetFileName(file))
                )
            );
    }

    /// <summary>
    /// The file's text. Of one that is longer than <paramref name="limit"/>, just enough to show that.
    /// </summary>
    public string Read(string path, int limit)
    {
        try
        {
            using var reader = new StreamReader(
                Path.Combine(folder, path),
                StrictUtf8,
                detectEncodingFromByteOrderMarks: true
            );
            var text = new char[Math.Min(reader.BaseStream.Length, limit + 1)];
            return new(text, 0, reader.ReadBlock(text));
        }
        catch (DecoderFallbackException)
        {
            throw new UserErrorException($"{path} is not UTF-8 text. Save it as UTF-8.");
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new UserErrorException($"{path} cannot be read: {error.Message}", error);
        }
    }
}
