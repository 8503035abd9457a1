using System.Buffers;
using System.Text.Json;
using System.Text.Unicode;

namespace FeatureFunctions.Formats.Input.Json;

/// <summary>Decodes pieces of JSON into one reused buffer.</summary>
internal sealed class JsonText
{
    private char[] _buffer = new char[64];

    /// <summary>
    /// A string loses its quotes and escapes; any other value stays as written. False if it is not Unicode.
    /// </summary>
    public bool TryDecode(ReadOnlySpan<byte> json, out Span<char> text)
    {
        if (_buffer.Length < json.Length)
            _buffer = new char[json.Length * 2];
        text = default;
        var isString = json[0] == '"';
        if (!isString || !json.Contains((byte)'\\'))
        {
            var status = Utf8.ToUtf16(
                isString ? json[1..^1] : json,
                _buffer,
                out _,
                out var length,
                replaceInvalidSequences: false
            );
            text = _buffer.AsSpan(0, length);
            return status == OperationStatus.Done;
        }
        try
        {
            var reader = new Utf8JsonReader(json);
            reader.Read();
            text = _buffer.AsSpan(0, reader.CopyString(_buffer));
            return true;
        }
        catch (InvalidOperationException)
        {
            return false;
        }
    }
}
