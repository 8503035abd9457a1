using System.Buffers;
using FeatureFunctions.Core;
using FeatureFunctions.Formats.Input.Bytes;
using FeatureFunctions.Formats.Input.Rows;
using FeatureFunctions.Formats.Input.Values;
using nietras.SeparatedValues;

namespace FeatureFunctions.Formats.Input.Csv;

/// <summary>
/// Walks a CSV file with Sep. Once a stray quote has misled Sep, it starts again behind a <see cref="StrayQuoteMask"/>,
/// which is slower.
/// </summary>
internal sealed class CsvCursor(InputFile file, CsvLayout layout, int[] places, CancellationToken cancellation)
    : RowCursor
{
    private readonly SearchValues<char> _blank = SearchValues.Create(
        layout.Names.Length == 1 ? " \t\u001A" : $"{layout.Separator} \t\"\u001A"
    );
    private DecodedText? _text;
    private SepReader? _reader;
    private bool _masked;
    private string? _headerText;

    // Rows of every kind, the header and empty ones too. A new start skips this many, and so goes on where it left off.
    private long _rowsPassed;
    private long _nextLine = layout.HeaderLine;
    private char[] _unquoted = [];

    /// <summary>Set when the file is a header and one piece of a larger file.</summary>
    public PieceReading? Reading { get; init; }

    // A piece cannot know how many lines came before it, but they are no more than the bytes.
    public override long LinesBefore => Reading is null ? 0 : Reading.Piece.Start - Reading.Piece.Before;

    public override string Text => _reader!.Current.Span.ToString().Replace(StrayQuoteMask.Mask, '"');

    public override bool MoveNext()
    {
        while (Advance())
        {
            var row = _reader!.Current;
            var text = row.Span;
            // Sep's count is wrong for the first row.
            var lines =
                _rowsPassed == 0
                    ? 1 + text.Count('\n') + text.Count('\r') - text.Count("\r\n")
                    : row.LineNumberToExcl - row.LineNumberFrom;
            var fits = row.ColCount == layout.Cells;
            // A quote left open in the last cell of the last line shows in nothing else.
            var suspect = !fits || lines != 1 || (row[layout.Cells - 1].Span.Count('"') & 1) == 1;
            if (suspect && MisledByQuote(text))
            {
                StartAgainMasked();
                continue;
            }
            Line = _nextLine;
            Fault = null;
            _nextLine += lines;
            _rowsPassed++;
            Consumed += text.Length;
            if (text.Length > file.Limits.RowLength)
                throw file.Limits.RowTooLong(file.Name, Line);
            if (_headerText is null)
            {
                _headerText = text.ToString();
                continue;
            }
            if (!text.ContainsAnyExcept(_blank))
                continue;
            if (!fits)
                Fault = Misfit(row.ColCount, lines);
            else if (text.TrimStart('\uFEFF').SequenceEqual(_headerText))
                Fault = "The row repeats the header.";
            else if (layout.Cells > layout.Names.Length && row[layout.Cells - 1].Span.ContainsAnyExcept(_blank))
                Fault = "The row has a value beyond the last column of the header.";
            else if (lines > 1 && HasTextAfterQuotes(row))
                Fault =
                    $"A quote is not closed where its cell ends, so lines {Line} to {_nextLine - 1} are "
                    + $"read as one row.";
            else if (_text!.Ended && _nextLine >= _text.Line && Reading?.Piece.IsLast != false && IsTotal())
                Fault = "The last row is a total, not a record.";
            return true;
        }

        Reading?.Lines = _nextLine - layout.HeaderLine - 1;
        if (_text!.Shown is { } encoding)
            Reading?.Ways["encoding"] = encoding;
        return false;
    }

    public override Cell Wanted(int column)
    {
        var place = places[column];
        if (place < 0)
            return default;
        var text = _reader!.Current[place].Span;
        // Nearly all cells start and end with a character above the quote and below the no-break space.
        if (!_masked && (text.IsEmpty || (text[0] is > '"' and < '\u0080' && text[^1] is > '"' and < '\u0080')))
            return new(CellKind.Text, text);
        return new(CellKind.Text, Unquote(text.Trim()));
    }

    public override Cell Original(int header)
    {
        var text = _reader!.Current[header].Span;
        text = Unquote(text.Trim() is ['"', .., '"'] quoted ? quoted : text);
        return text.IsEmpty ? default : new(CellKind.Text, text);
    }

    public override void Dispose()
    {
        _reader?.Dispose();
        _text?.Dispose();
    }

    private ReadOnlySpan<char> Unquote(ReadOnlySpan<char> text)
    {
        var quoted = text is ['"', .., '"'];
        if (quoted)
            text = text[1..^1];
        if (!text.ContainsAny('"', StrayQuoteMask.Mask))
            return text;
        if (_unquoted.Length < text.Length)
            _unquoted = new char[text.Length * 2];
        var length = 0;
        for (var i = 0; i < text.Length; i++)
        {
            _unquoted[length] = text[i] == StrayQuoteMask.Mask ? '"' : text[i];
            length++;
            if (quoted && text[i..] is ['"', '"', ..])
                i++;
        }
        return _unquoted.AsSpan(0, length);
    }

    private bool MisledByQuote(ReadOnlySpan<char> row)
    {
        var quotes = new QuoteTracker(layout.Separator);
        foreach (var c in row)
        {
            if (quotes.Pass(c))
                return true;
        }
        if (quotes.InQuotes)
            throw new UserErrorException(
                $"{file.Name}, line {_nextLine}: a quote is never closed, so the file is cut off or damaged."
            );
        return false;
    }

    private static bool HasTextAfterQuotes(SepReader.Row row)
    {
        for (var i = 0; i < row.ColCount; i++)
        {
            var cell = row[i].Span.Trim(' ');
            if (cell.ContainsAny('\r', '\n') && cell[^1] != '"')
                return true;
        }
        return false;
    }

    // The empty cell tells it from a record whose key happens to be the word.
    private bool IsTotal() =>
        Original(0).Text.Trim().TrimEnd(':').ToString().ToUpperInvariant() is "TOTAL" or "TOTALS" or "GRAND TOTAL"
        && Enumerable.Range(1, layout.Names.Length - 1).Any(header => Original(header).Kind == CellKind.Null);

    private string Misfit(int cells, int lines)
    {
        var fault = $"row has {cells} {(cells == 1 ? "cell" : "cells")} where {layout.Cells} are expected";
        if (cells < layout.Cells && _text is { Ended: true, AtLineStart: false } && _nextLine > _text.Line)
            throw new UserErrorException(
                $"{file.Name}, line {Line}: the file is cut off. Its last {fault}, and no line end."
            );
        return lines > 1 ? $"The {fault}. Its quotes join lines {Line} to {_nextLine - 1}." : $"The {fault}.";
    }

    private bool Advance()
    {
        try
        {
            if (_reader is null)
                Start();
            return _reader!.MoveNext();
        }
        catch (NotSupportedException error) when (error.Source == typeof(Sep).Assembly.GetName().Name)
        {
            if (_masked)
                throw file.Limits.RowTooLong(file.Name, _nextLine);
            StartAgainMasked();
            return Advance();
        }
    }

    private void StartAgainMasked()
    {
        Dispose();
        _masked = true;
        _reader = null;
    }

    private void Start()
    {
        _text = new(file.Name, UnpackedBytes.Open(file, cancellation));
        _text.ReadBlock(new char[layout.Start], 0, layout.Start);
        var options = new SepReaderOptions(new Sep(layout.Separator))
        {
            HasHeader = false,
            DisableColCountCheck = true,
        };
        _reader = options.From(_masked ? new StrayQuoteMask(_text, layout.Separator) : _text);
        for (long row = 0; row < _rowsPassed; row++)
            _reader.MoveNext();
    }
}
