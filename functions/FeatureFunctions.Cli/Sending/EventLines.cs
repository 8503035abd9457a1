using System.Buffers;
using System.Text.Json;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Formats.Input.Rows;
using FeatureFunctions.Formats.Output;

namespace FeatureFunctions.Cli.Sending;

/// <summary>Writes typed rows as the JSON lines that a source reads back to the same values.</summary>
internal sealed class EventLines(SourceDefinition source)
{
    // A column is read from its `from` before its own name, so its own name is safe only where no `from` is a column's
    // name.
    private readonly bool _ownNames = !source.Columns.Any(column =>
        column.From.Any(from => source.Columns.Any(other => other != column && Match(other.Name, from)))
    );

    /// <summary>
    /// Bodies of at most <paramref name="mostEvents"/> events, each ending once it has passed <paramref name="bytes"/>.
    /// </summary>
    public IEnumerable<(ReadOnlyMemory<byte> Body, int Events)> Bodies(Batch rows, int mostEvents, int bytes)
    {
        var fields = rows
            .Names.Select((name, i) => (Name: NameOf(name), Column: rows.Columns[i]))
            .OrderBy(field => field.Column.Type != DataType.String)
            .DistinctBy(field => field.Name)
            .Select(field => (Name: JsonEncodedText.Encode(field.Name), field.Column))
            .ToList();
        var row = 0;
        while (row < rows.RowCount)
        {
            var first = row;
            var buffer = new ArrayBufferWriter<byte>();
            using var json = new Utf8JsonWriter(buffer);
            for (; row < rows.RowCount && row - first < mostEvents && buffer.WrittenCount < bytes; row++)
            {
                json.WriteStartObject();
                foreach (var (name, column) in fields)
                {
                    json.WritePropertyName(name);
                    JsonValues.Write(json, column[row]);
                }
                json.WriteEndObject();
                json.Flush();
                json.Reset();
                buffer.Write("\n"u8);
            }
            yield return (buffer.WrittenMemory, row - first);
        }
    }

    private static bool Match(string name, string header) => HeaderMatch.Fold(name) == HeaderMatch.Fold(header);

    private string NameOf(string column) =>
        !_ownNames && source.Columns.FirstOrDefault(one => one.Name == column)?.From is [var first, ..]
            ? first
            : column;
}
