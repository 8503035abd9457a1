using System.Buffers;
using System.Text;
using FeatureFunctions.Core.Data;

namespace FeatureFunctions.Formats.Output;

/// <summary>Writes RFC 4180 CSV in UTF-8, with a null as an empty cell.</summary>
/// <param name="spreadsheet">
/// Puts an apostrophe before text that a spreadsheet would run as a formula, and starts with the byte-order mark that
/// Excel needs.
/// </param>
internal sealed class CsvTableWriter(Stream stream, IReadOnlyList<Field> fields, bool spreadsheet = false)
    : ITableWriter
{
    private const int FlushAt = 256 << 10;

    // The other separators are quoted too, so that no reader that guesses can take them for this file's.
    private static readonly SearchValues<char> NeedQuotes = SearchValues.Create(",\"\r\n;\t|");
    private static readonly SearchValues<char> OfNumbers = SearchValues.Create("0123456789.eE");

    private readonly ArrayBufferWriter<byte> _buffer = new();
    private bool _started;

    public async Task WriteAsync(Batch rows, CancellationToken cancellation)
    {
        WriteHeaderOnce();
        Column[] columns = [.. rows.InOrderOf(fields)];
        var row = 0;
        while (row < rows.RowCount)
        {
            row = WriteRows(columns, row, rows.RowCount);
            await FlushAsync(cancellation);
        }
    }

    public async Task CompleteAsync(CancellationToken cancellation)
    {
        WriteHeaderOnce();
        await FlushAsync(cancellation);
        await stream.FlushAsync(cancellation);
    }

    private void WriteHeaderOnce()
    {
        if (_started)
            return;
        _started = true;
        if (spreadsheet)
            _buffer.Write(Encoding.UTF8.Preamble);
        for (var i = 0; i < fields.Count; i++)
        {
            WriteText(fields[i].Name);
            _buffer.Write(i == fields.Count - 1 ? "\n"u8 : ","u8);
        }
    }

    // Stops when the buffer is full, and gives the next row.
    private int WriteRows(Column[] columns, int row, int end)
    {
        for (; row < end && _buffer.WrittenCount < FlushAt; row++)
        {
            for (var i = 0; i < columns.Length; i++)
            {
                var column = columns[i];
                var isNull = column.IsNull(row);
                // A lone null is quoted, or its row would be an empty line.
                if (isNull ? columns.Length == 1 : column.Type.IsPooled())
                    WriteText(column[row].ToString());
                var free = _buffer.GetSpan(ValueText.Longest + 1);
                var length =
                    isNull || column.Type.IsPooled() ? 0 : ValueText.Write(column.Type, column.Bits[row], free);
                free[length] = (byte)(i == columns.Length - 1 ? '\n' : ',');
                _buffer.Advance(length + 1);
            }
        }
        return row;
    }

    private void WriteText(string text)
    {
        if (spreadsheet && BeginsLikeFormula(text))
            text = "'" + text;
        if (
            text.Length == 0
            || char.IsWhiteSpace(text[0])
            || char.IsWhiteSpace(text[^1])
            || text.AsSpan().ContainsAny(NeedQuotes)
        )
            text = $"\"{text.Replace("\"", "\"\"", StringComparison.Ordinal)}\"";
        _buffer.Advance(Encoding.UTF8.GetBytes(text, _buffer.GetSpan(Encoding.UTF8.GetMaxByteCount(text.Length))));
    }

    private static bool BeginsLikeFormula(ReadOnlySpan<char> text) =>
        text is ['\t' or '\r', ..]
        || text.TrimStart() switch
        {
            ['=' or '@' or '\uFF1D' or '\uFF20' or '\uFF0B' or '\uFF0D', ..] => true,
            ['+' or '-', .. var rest] => rest.ContainsAnyExcept(OfNumbers) || rest is ['e' or 'E', ..],
            _ => false,
        };

    private async Task FlushAsync(CancellationToken cancellation)
    {
        await stream.WriteAsync(_buffer.WrittenMemory, cancellation);
        _buffer.ResetWrittenCount();
    }
}
