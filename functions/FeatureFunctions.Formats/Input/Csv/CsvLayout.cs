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

        /// <summary>Its cells up to the last that is filled.</summary>
        public int Used { get; } = Cells.FindLastIndex(cell => cell.Length > 0) + 1;

        public int Numbers => Cells.Count(cell => NumberText.Read(cell, '.', DataType.Double).Possible);
    }

    /// <param name="whole">Whether the sample is all of the file.</param>
    public static CsvLayout Detect(InputFile file, string sample, bool whole)
    {
        var declared = DeclaredSeparator(file, sample);
        var separators = declared?.ToString() ?? ",;\t|";
        var rowsSkipped = declared is null ? 0 : 1;
        var best = separators
            .Select(separator => Fit(separator, [.. Split(sample, separator, whole, file.Limits).Skip(rowsSkipped)]))
            .MaxBy(fit => (fit.Support, fit.Layout?.Cells));
        if (best.Layout is null)
            throw whole
                ? new UserErrorException($"{file.Name} is empty: it has no header.")
                : file.Limits.RowTooLong(file.Name, 1);
        file.Limits.CheckColumns(file.Name, best.Layout.Names.Length);
        return best.Layout;
    }

    // Excel takes the separator from a first line such as sep=;
    private static char? DeclaredSeparator(InputFile file, ReadOnlySpan<char> sample)
    {
        var end = sample.IndexOfAny('\r', '\n');
        var line = (end < 0 ? sample : sample[..end]).Trim('"');
        var isDeclared =
            line.Length > 4
            && line.StartsWith("sep=", StringComparison.OrdinalIgnoreCase)
            && line[5..].Trim(",;\t|\" ").IsEmpty;
        if (!isDeclared)
            return null;
        if (line[4] is not ('\t' or (>= ' ' and <= '~' and not ('"' or '#'))))
            throw new UserErrorException(
                $"{file.Name}, line 1: {Reasons.Quote(line[4..5])} cannot separate cells. "
                    + "Use a comma, semicolon, tab or pipe."
            );
        return line[4];
    }

    // Support is how many rows bear the separator out.
    private static (CsvLayout? Layout, int Support) Fit(char separator, List<Row> rows)
    {
        if (rows.Count == 0)
            return (null, -1);
        var usual = rows.GroupBy(row => row.Cells.Count).MaxBy(group => (group.Count(), group.Key))!.ToList();
        var at = HeaderPlace(rows, usual.Max(row => row.Used));
        var header = rows[at];
        var data = rows[(at + 1)..];
        var usedByData = usual.Where(row => row.Line > header.Line).Select(row => row.Used).DefaultIfEmpty().Max();

        // Rows may have another count of cells than the header if nearly all do, and only empty last cells differ.
        var usualCells = usual[0].Cells.Count;
        var headerCells = header.Cells.Count;
        var differsByEmptyCells =
            usualCells >= header.Used && usualCells <= headerCells + 1 && usedByData <= headerCells;
        var fewFitHeader = data.Count(row => row.Cells.Count == headerCells) * 3 < usual.Count;
        var cells = differsByEmptyCells && fewFitHeader ? usualCells : headerCells;

        var width = Math.Min(cells, Math.Max(header.Used, usedByData));
        string[] names = [.. header.Cells.Take(width).Select((name, i) => name.Length > 0 ? name : $"column{i + 1}")];
        var support = headerCells == 1 ? 0 : 1 + data.Count(row => row.Cells.Count == cells);
        return (new(separator, header.Start, header.Line, names, cells), support);
    }

    // The first row that is no comment, and fills more than half of the cells that are in use.
    private static int HeaderPlace(List<Row> rows, int used)
    {
        var at = rows.FindIndex(row =>
            row.Cells.Count >= used && row.Filled * 2 > used && !row.Cells[0].StartsWith("# ", StringComparison.Ordinal)
        );
        if (at <= 0)
            return 0;

        // Numbers mean that this is data already, under a header that the rows do not fit.
        var found = rows[at];
        var above = rows[at - 1];
        var isData = found.Numbers > 0 && above.Numbers == 0 && (above.Filled > 1 || found.Numbers == found.Filled);
        return isData ? at - 1 : at;
    }

    // The first rows that are not empty.
    private static IEnumerable<Row> Split(string sample, char separator, bool whole, InputLimits limits)
    {
        var quotes = new QuoteTracker(separator);
        var cells = new List<string>();
        var rowStart = 0;
        var cellStart = 0;
        var line = 1L;
        var rowLine = 1L;
        var found = 0;
        for (var i = 0; i < sample.Length + (whole ? 1 : 0) && found < SampledRows; i++)
        {
            var c = i < sample.Length ? sample[i] : '\n';
            quotes.Pass(c);
            if (c == '\r' || (c == '\n' && (i == 0 || sample[i - 1] != '\r')))
                line++;
            var endsCell = i == sample.Length || (!quotes.InQuotes && (c == separator || c is '\r' or '\n'));
            if (!endsCell)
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
            cells = [];
            rowStart = i + 1;
            rowLine = line;
        }
    }

    private static string Unquote(ReadOnlySpan<char> cell) =>
        cell is ['"', .. var inner, '"']
            ? inner.Trim().ToString().Replace("\"\"", "\"", StringComparison.Ordinal)
            : cell.ToString();
}
