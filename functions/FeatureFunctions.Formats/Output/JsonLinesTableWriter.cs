using System.Buffers;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Unicode;
using FeatureFunctions.Core.Data;

namespace FeatureFunctions.Formats.Output;

/// <summary>Writes one JSON object on each line, nulls included.</summary>
internal sealed class JsonLinesTableWriter(Stream stream, IReadOnlyList<Field> fields) : ITableWriter
{
    private const int FlushAt = 256 << 10;
    private static readonly JavaScriptEncoder Readable = JavaScriptEncoder.Create(UnicodeRanges.All);

    private readonly JsonEncodedText[] _names =
    [
        .. fields.Select(field => JsonEncodedText.Encode(field.Name, Readable)),
    ];
    private readonly ArrayBufferWriter<byte> _buffer = new();

    public async Task WriteAsync(Batch rows, CancellationToken cancellation)
    {
        Column[] columns = [.. rows.InOrderOf(fields)];
        await using var json = new Utf8JsonWriter(_buffer, new() { Encoder = Readable, SkipValidation = true });
        for (var row = 0; row < rows.RowCount; row++)
        {
            json.WriteStartObject();
            for (var i = 0; i < columns.Length; i++)
            {
                json.WritePropertyName(_names[i]);
                JsonValues.Write(json, columns[i][row]);
            }
            json.WriteEndObject();
            json.Flush();
            json.Reset();
            _buffer.Write("\n"u8);
            if (_buffer.WrittenCount < FlushAt && row < rows.RowCount - 1)
                continue;
            await stream.WriteAsync(_buffer.WrittenMemory, cancellation);
            _buffer.ResetWrittenCount();
        }
    }

    public Task CompleteAsync(CancellationToken cancellation) => stream.FlushAsync(cancellation);
}
