using FeatureFunctions.Core;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Formats.Input.Values;

namespace FeatureFunctions.Formats.Input.Csv;

/// <summary>How a CSV file is laid out, as its first rows show.</summary>
/// <param name="Start">The characters before the header: titles, empty lines and a sep= line.</param>
/// <param name="Cells">How many cells a row has. A trailing separator makes it more than there are names.</param>
internal sealed record CsvLayout(char Separator, int Start, long HeaderLine, string[] Names, int Cells)
{
    private const int SampledRows = 200;

    private sealed record Row(int Start, long Line, List<string> Cells)
    {
        public int Filled { get; } = Cells.Count(cell => cell.Length > 0);

        public int Numbers => Cells.Count(cell => NumberText.Read(cell, '.', DataType.Double).Possible);
    }

    /// <param name="whole">Whether the sample is all of the file.</param>
    public static CsvLayout Detect(InputFile file, string sample, bool whole)
    {
        var firstLine = sample
            .AsSpan(0, sample.AsSpan().IndexOfAny('\r', '\n') is >= 0 and var end ? end : sample.Length)
            .Trim('"');
        var declared =
            firstLine.Length > 4
            && firstLine.StartsWith("sep=", StringComparison.OrdinalIgnoreCase)
            && firstLine[5..].Trim(",;\t|\" ").IsEmpty;
        if (declared && firstLine[4] is not ('\t' or (>= ' ' and <= '~' and not ('"' or '#'))))
            throw new UserErrorException(
                $"{file.Name}, line 1: {Reasons.Quote(firstLine[4..5])} cannot separate cells. "
                    + $"Use a comma, semicolon, tab or pipe."
            );
        var best = (declared ? firstLine[4..5].ToString() : ",;\t|")
            .Select(separator =>
                Fit(separator, [.. Split(sample, separator, whole, file.Limits).Skip(declared ? 1 : 0)])
            )
            .MaxBy(fit => (fit.Support, fit.Layout?.Cells));
        if (best.Layout is null)
            throw whole
                ? new UserErrorException($"{file.Name} is empty: it has no header.")
                : file.Limits.RowTooLong(file.Name, 1);
        file.Limits.CheckColumns(file.Name, best.Layout.Names.Length);
        return best.Layout;
    }

    // Support is how many rows bear the separator out.
    private static (CsvLayout? Layout, int Support) Fit(char separator, List<Row> rows)
    {
        if (rows.Count == 0)
            return (null, -1);
        var usual = rows.GroupBy(row => row.Cells.Count).MaxBy(group => (group.Count(), group.Key))!.ToList();
        var cells = usual[0].Cells.Count;
        var used = usual.Max(row => row.Cells.FindLastIndex(cell => cell.Length > 0) + 1);
        var at = Math.Max(0, rows.FindIndex(CouldBeHeader));
        // Numbers mean that this is data already, under a header that the rows do not fit.
        if (
            at > 0
            && rows[at].Numbers > 0
            && rows[at - 1].Numbers == 0
            && (rows[at - 1].Filled > 1 || rows[at].Numbers == rows[at].Filled)
        )
            at--;
        var header = rows[at];
        var named = header.Cells.FindLastIndex(cell => cell.Length > 0) + 1;
        var last = usual
            .Where(row => row.Line > header.Line)
            .Select(row => row.Cells.FindLastIndex(cell => cell.Length > 0) + 1)
            .DefaultIfEmpty()
            .Max();
        if (
            cells < named
            || last > header.Cells.Count
            || cells > header.Cells.Count + 1
            || rows.Skip(at + 1).Count(row => row.Cells.Count == header.Cells.Count) * 3 >= usual.Count
        )
            cells = header.Cells.Count;
        var width = Math.Min(cells, Math.Max(named, last));
        string[] names = [.. header.Cells.Take(width).Select((name, i) => name.Length > 0 ? name : $"column{i + 1}")];
        return (
            new(separator, header.Start, header.Line, names, cells),
            header.Cells.Count == 1 ? 0 : 1 + rows.Skip(at + 1).Count(row => row.Cells.Count == cells)
        );

        bool CouldBeHeader(Row row) =>
            row.Cells.Count >= used
            && row.Filled * 2 > used
            && !row.Cells[0].StartsWith("# ", StringComparison.Ordinal);
    }

    // The first rows that are not empty.
    private static IEnumerable<Row> Split(string sample, char separator, bool whole, InputLimits limits)
    {
        var quotes = new QuoteTracker(separator);
        var cells = new List<string>();
        var (rowStart, cellStart, line, rowLine, found) = (0, 0, 1L, 1L, 0);
        for (var i = 0; i < sample.Length + (whole ? 1 : 0) && found < SampledRows; i++)
        {
            var c = i < sample.Length ? sample[i] : '\n';
            quotes.Pass(c);
            if (c == '\r' || (c == '\n' && (i == 0 || sample[i - 1] != '\r')))
                line++;
            if (i < sample.Length && (quotes.InQuotes || (c != separator && c is not ('\r' or '\n'))))
                continue;
            if (cells.Count <= limits.Columns + 1)
                cells.Add(Unquote(sample.AsSpan(cellStart, i - cellStart).Trim()));
            cellStart = i + 1;
            if (c == separator)
                continue;
            if (cells.Exists(cell => cell.Length > 0))
            {
                found++;
                yield return new(rowStart, rowLine, cells);
            }
            (cells, rowStart, rowLine) = ([], i + 1, line);
        }
    }

    private static string Unquote(ReadOnlySpan<char> cell) =>
        cell is ['"', .. var inner, '"']
            ? inner.Trim().ToString().Replace("\"\"", "\"", StringComparison.Ordinal)
            : cell.ToString();
}
