using System.Runtime.InteropServices;
using System.Text;
using System.Text.Json;
using FeatureFunctions.Core;

namespace FeatureFunctions.Formats.Input.Json;

/// <summary>A property of the current record, as offsets into it. Strings are still quoted and escaped.</summary>
internal readonly record struct JsonMember(int NameStart, int NameLength, JsonTokenType Kind, int Start, int Length);

/// <summary>
/// Cuts JSON into records: the items of an array, or values one after another. In JSON lines a malformed line is a
/// faulty record; in an array or an indented object nothing shows where the next record starts, so the whole fails.
/// </summary>
internal sealed class JsonRecords(string name, InputLimits limits, ReadOnlyMemory<byte> bytes, TextReader? more = null)
{
    private const int BlockLength = 32 << 10;

    private readonly Encoder? _encoder = more is null ? null : Encoding.UTF8.GetEncoder();

    // What is not yet passed. Events come whole as bytes, and this is a tail of them, or of a copy if they may hold a
    // NaN. A file comes through more, and this lies in _buffer, so a record is valid only until the next.
    private ReadOnlyMemory<byte> _rest = bytes.Span.IndexOf("NaN"u8) < 0 ? bytes : bytes.ToArray();
    private byte[] _buffer = [];
    private char[]? _block;
    private bool _ended = more is null;

    // Whether it is an array or indented objects, and not JSON lines. The first value decides.
    private bool? _isDocument;
    private bool _inArray;
    private long _nextLine = 1;

    /// <summary>The current record, to show to a user.</summary>
    public ReadOnlyMemory<byte> Record { get; private set; }

    /// <summary>The current record, to read values from. In it a bare NaN has become an empty string.</summary>
    public ReadOnlyMemory<byte> Json { get; private set; }

    public List<JsonMember> Members { get; } = [];

    public long Line { get; private set; }

    public string? Fault { get; private set; }

    public bool MoveNext()
    {
        if (!SkipToValue())
            return false;
        Line = _nextLine;
        Fault = null;
        var length = Measure();
        while (length == 0)
        {
            if (_rest.Length > limits.RowLength)
                throw limits.RowTooLong(name, Line);
            Refill();
            length = Measure();
        }
        if (length > limits.RowLength)
        {
            if (more is not null)
                throw limits.RowTooLong(name, Line);
            Fault = $"The event is longer than the limit of {limits.RowLength:N0} bytes.";
        }
        Json = _rest[..length];
        Record = more is null ? bytes.Slice(bytes.Length - _rest.Length, length) : Json;
        Skip(length);
        return true;
    }

    private bool SkipToValue()
    {
        while (true)
        {
            var start = _rest.Span.IndexOfAnyExcept(" \t\r\n,"u8);
            Skip(start < 0 ? _rest.Length : start);
            if (start < 0)
            {
                if (_ended && _inArray)
                    throw new UserErrorException($"{name} is cut off: its array is never closed.");
                if (_ended)
                    return false;
                Refill();
                continue;
            }
            var next = _rest.Span[0];
            _isDocument ??= next == '[' || IsIndented(_rest.Span);
            if (_isDocument == false || next != (_inArray ? ']' : '['))
                return true;
            _inArray = !_inArray;
            Skip(1);
        }
    }

    private static bool IsIndented(ReadOnlySpan<byte> text) =>
        text[1..].TrimStart(" \t\r"u8) is [(byte)'\n', .. var next] && next.TrimStart(" \t\r\n"u8) is [(byte)'"', ..];

    // The length of the next record, or 0 if more of it has to be read first.
    private int Measure()
    {
        var text = _rest.Span;
        var reader = new Utf8JsonReader(
            text,
            _ended,
            new(new JsonReaderOptions { MaxDepth = limits.Nesting + 1, AllowTrailingCommas = true })
        );
        string fault;
        try
        {
            if (!ReadMembers(ref reader))
                return 0;
            var length = (int)reader.BytesConsumed;
            var after = text[length..].TrimStart(" \t"u8);
            if (after.IsEmpty && !_ended)
                return 0;
            if (_isDocument == true || CanFollowLine(after))
                return length;
            fault = "There is more text after the JSON value.";
        }
        catch (JsonException error)
        {
            var cause = error.Message.Split(" LineNumber:")[0];
            fault =
                reader.CurrentDepth >= limits.Nesting
                    ? $"The JSON is nested deeper than the limit of {limits.Nesting} levels."
                    : $"The JSON is malformed: {cause}";
            if (_isDocument == true)
                throw new UserErrorException(
                    $"{name} is cut off or damaged at line {Line + error.LineNumber}. {fault}"
                );
        }
        var end = text.IndexOfAny((byte)'\r', (byte)'\n');
        if (end < 0 && !_ended)
            return 0;
        if (end < 0 && more is not null)
            throw new UserErrorException(
                $"{name}, line {Line}: the file is cut off or damaged in its last line. {fault}"
            );
        Fault = fault;
        return end < 0 ? text.Length : end;
    }

    // The end of the line or the next object, perhaps after a comma.
    private static bool CanFollowLine(ReadOnlySpan<byte> after)
    {
        if (after is [(byte)',', ..])
            after = after[1..];
        return after is [] or [(byte)'\r' or (byte)'\n' or (byte)'{', ..];
    }

    private bool ReadMembers(ref Utf8JsonReader reader)
    {
        Members.Clear();
        if (!reader.Read())
            return false;
        if (reader.TokenType != JsonTokenType.StartObject)
        {
            Fault = "The value is not a JSON object.";
            return SkipValue(ref reader);
        }
        while (reader.Read())
        {
            if (reader.TokenType == JsonTokenType.EndObject)
                return true;
            var nameStart = (int)reader.TokenStartIndex;
            var nameLength = reader.ValueSpan.Length + 2;
            if (!BlankNaN((int)reader.BytesConsumed) || !reader.Read())
                return false;
            var kind = reader.TokenType;
            var start = (int)reader.TokenStartIndex;
            if (!SkipValue(ref reader))
                return false;
            Members.Add(new(nameStart, nameLength, kind, start, (int)reader.BytesConsumed - start));
        }
        return false;
    }

    // Python writes a missing number as NaN, which is not JSON. It becomes an empty string, which is as long and means
    // null, in memory of our own: a caller's bytes were copied if they hold one. False if too little is read yet to
    // tell.
    private bool BlankNaN(int start)
    {
        var value = _rest.Span[start..].TrimStart(" \t"u8);
        if (value.StartsWith("NaN"u8))
            "\"\" "u8.CopyTo(MemoryMarshal.AsMemory(_rest).Span[^value.Length..]);
        return _ended || value.Length >= 3;
    }

    private bool SkipValue(ref Utf8JsonReader reader)
    {
        if (reader.TokenType is not (JsonTokenType.StartObject or JsonTokenType.StartArray))
            return true;
        var depth = reader.CurrentDepth;
        while (reader.Read())
        {
            if (reader.CurrentDepth == depth)
                return true;
            if (reader.TokenType == JsonTokenType.PropertyName && !BlankNaN((int)reader.BytesConsumed))
                return false;
            if (
                reader.CurrentDepth >= limits.Nesting
                && reader.TokenType is JsonTokenType.StartObject or JsonTokenType.StartArray
            )
                throw new JsonException("Too deep.", null, 0, 0);
        }
        return false;
    }

    private void Skip(int count)
    {
        _nextLine += _rest.Span[..count].Count((byte)'\n');
        _rest = _rest[count..];
    }

    // Reads at least as much as is held, so that a long record is measured only a few times.
    private void Refill()
    {
        _block ??= new char[BlockLength];
        var length = _rest.Length;
        var wanted = Math.Max(_rest.Length * 2, BlockLength);
        var size = wanted + Encoding.UTF8.GetMaxByteCount(BlockLength);
        if (_buffer.Length < size)
            _buffer = new byte[size];
        _rest.CopyTo(_buffer);
        while (length < wanted && !_ended)
        {
            var count = more!.Read(_block);
            _ended = count == 0;
            length += _encoder!.GetBytes(_block.AsSpan(0, count), _buffer.AsSpan(length), _ended);
        }
        _rest = _buffer.AsMemory(0, length);
    }
}
