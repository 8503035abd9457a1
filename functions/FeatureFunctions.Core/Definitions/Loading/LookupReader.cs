using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions.Yaml;
using FeatureFunctions.Core.Expressions;
using nietras.SeparatedValues;
using NodaTime;

namespace FeatureFunctions.Core.Definitions.Loading;

/// <summary>Reads lookups and their CSV files.</summary>
internal sealed class LookupReader(Func<string, string> readFile, Mistakes mistakes)
{
    private static readonly DataType[] Inferred =
    [
        DataType.Long,
        DataType.Double,
        DataType.Bool,
        DataType.Date,
        DataType.Timestamp,
    ];

    private readonly Names _names = new();
    private long _length;

    /// <summary>The text of each file that was read, by the path that features.yaml gives.</summary>
    public Dictionary<string, string> Files { get; } = [];

    public LookupTable Read(YamlEntry entry)
    {
        _names.Claim(entry.Key, "lookup");
        var settings = new Settings(entry, "lookup", mistakes, "file", "key");
        var file = settings.Required("file", "table.csv");
        var key = settings.Required("key", "id");
        var lines = file.Parse(path => ReadLines(path, TextOf(path)));
        var header = lines[0].Cells;
        var rows = lines[1..];
        var keyColumn = Array.IndexOf(header, key.Text);
        if (keyColumn < 0)
            throw key.Mistake(Spelling.Unknown($"column in {file.Text} named", key.Text, header));

        var firstLines = new Dictionary<string, int>();
        foreach (var (line, cells) in rows)
        {
            if (cells[keyColumn].Length == 0)
                throw file.Mistake(
                    $"{file.Text}:{line}: the key '{key.Text}' is empty. Fill it in, or remove the row."
                );
            if (!firstLines.TryAdd(cells[keyColumn], line))
                throw file.Mistake(
                    $"{file.Text}:{line}: the key '{cells[keyColumn]}' is already on line "
                        + $"{firstLines[cells[keyColumn]]}. Keep one row for each key."
                );
        }
        Column[] columns = [.. header.Select((_, column) => Typed([.. rows.Select(row => row.Cells[column])]))];
        return new([.. rows.Select(row => row.Cells[keyColumn])], new(header, columns, rows.Count));
    }

    private string TextOf(string path)
    {
        if (
            path.Length == 0
            || path[0] == '/'
            || path.AsSpan().ContainsAny('\\', ':', '\0')
            || path.Split('/').Contains("..")
        )
            throw new UserErrorException(
                "A lookup file must be inside the project's folder. "
                    + $"Copy it there, and write its path from {DefinitionFiles.YamlName} with '/'."
            );
        var text = readFile(path);
        Files[path] = text;
        _length += text.Length;
        return _length <= DefinitionLimits.LookupLength
            ? text
            : throw new UserErrorException(
                $"The lookups hold more than {DefinitionLimits.LookupLength:N0} characters. "
                    + "Upload a large table as a source with no event_time."
            );
    }

    private static List<(int Line, string[] Cells)> ReadLines(string path, string text)
    {
        var lines = new List<(int Line, string[] Cells)>();
        if (text.AsSpan().Count('"') % 2 == 1)
            throw new UserErrorException(
                $"{path} has a quote that is never closed. "
                    + "Put a cell that holds a quote in quotes, and double the one inside."
            );
        using var reader = Sep.Reader(options =>
                options with
                {
                    HasHeader = false,
                    Unescape = true,
                    DisableColCountCheck = true,
                    Trim = SepTrim.Outer,
                }
            )
            .FromText(text.TrimStart('\uFEFF').ReplaceLineEndings("\n"));
        foreach (var row in reader)
        {
            var cells = row[..].ToStringsArray();
            if (cells.All(cell => cell.Length == 0))
                continue;
            if (lines.Count > 0 && cells.Length != lines[0].Cells.Length)
                throw new UserErrorException(
                    $"{path}:{row.LineNumberFrom}: the row has {cells.Length} cells, "
                        + $"but the header has {lines[0].Cells.Length}. Quote a cell that holds the separator."
                );
            lines.Add((row.LineNumberFrom, cells));
        }
        if (lines.Count == 0)
            throw new UserErrorException($"{path} is empty. It needs a header line, and a row for each key.");
        if (lines[0].Cells.Length > DefinitionLimits.Columns)
            throw new UserErrorException(
                $"{path} has more than {DefinitionLimits.Columns:N0} columns. Keep those that expressions use."
            );
        var (headerLine, header) = lines[0];
        var uses = header.Where(name => name.Length > 0).CountBy(name => name);
        if (uses.FirstOrDefault(name => name.Value > 1).Key is { } repeated)
            throw new UserErrorException($"{path}:{headerLine}: two columns are named '{repeated}'. Rename one.");
        return lines;
    }

    private static Column Typed(string[] cells)
    {
        string[] filled = [.. cells.Where(cell => cell.Length > 0)];
        var type = Inferred.FirstOrDefault(
            type => filled.Length > 0 && filled.All(cell => Spells(cell, type)),
            DataType.String
        );
        return Column.Of(
            type,
            cells.Select(cell => cell.Length == 0 ? Value.Null : ValueText.Parse(cell, type, DateTimeZone.Utc))
        );
    }

    // A type is inferred only where nothing is lost: 007, +44 and a 20-digit id are text, and so is a time with no
    // zone.
    private static bool Spells(string cell, DataType type) =>
        !ValueText.Parse(cell, type, DateTimeZone.Utc).IsNull
        && type switch
        {
            DataType.Long or DataType.Double => IsPlainNumber(cell, type),
            DataType.Bool => cell.ToLowerInvariant() is "true" or "false",
            DataType.Date => cell.Length == 10,
            _ => cell[^1] == 'Z',
        };

    private static bool IsPlainNumber(string cell, DataType type)
    {
        var hasPrefix = cell[0] == '+' || cell.TrimStart('-') is ['0', >= '0' and <= '9', ..];
        var wouldLoseDigits = type == DataType.Double && cell.Length > 15 && !cell.AsSpan().ContainsAny(".eE");
        return !hasPrefix && !wouldLoseDigits;
    }
}
