using System.Buffers;
using System.Text;
using System.Text.Unicode;
using FeatureFunctions.Core;

namespace FeatureFunctions.Formats.Input.Bytes;

/// <summary>
/// A file's characters. UTF-16 and UTF-32 are told by their first bytes. The rest is UTF-8, unless the first byte
/// beyond ASCII is not, however late it comes: then it is Windows-1252, which agrees on all that came before.
/// </summary>
internal sealed class DecodedText(string name, Stream content) : BlockTextReader
{
    private const string Advice = "Save the file as UTF-8.";
    private static readonly Encoding Western = CodePagesEncodingProvider.Instance.GetEncoding(1252)!;

    private readonly byte[] _bytes = new byte[BlockLength - 4];

    // The bytes of a character that the last block cut, which lie at the start of _bytes.
    private int _carried;
    private bool _started;
    private Decoder? _wide;
    private bool _isUtf8;
    private bool _isWestern;
    private bool _afterReturn;

    /// <summary>The line that decoding has reached.</summary>
    public long Line { get; private set; } = 1;

    public bool Ended { get; private set; }

    /// <summary>Which encoding of single bytes the text has shown. Null while it is all ASCII.</summary>
    public string? Shown =>
        (_isWestern, _isUtf8) switch
        {
            (true, _) => "Windows-1252",
            (_, true) => "UTF-8",
            _ => null,
        };

    protected override int Fill(Span<char> block)
    {
        var free = _bytes.AsSpan(_carried);
        var length = _carried + content.ReadAtLeast(free, free.Length, throwOnEndOfStream: false);
        var last = length < _bytes.Length;
        ReadOnlySpan<byte> bytes = _bytes.AsSpan(0, length);
        if (!_started)
            bytes = bytes[TellEncoding(bytes)..];
        _started = true;
        _carried = 0;
        var count = Decode(bytes, block, last);
        if (block[..count].IndexOf('\0') is >= 0 and var zero)
            throw Refuse(
                block[..zero],
                "there is a zero byte, so the file is damaged or is not CSV, JSON, Parquet or Avro."
            );
        Line += LineEnds(block[..count]);
        _afterReturn = block[..count] is [.., '\r'];
        Ended = last;
        return count;
    }

    protected override void Dispose(bool disposing)
    {
        if (disposing)
            content.Dispose();
        base.Dispose(disposing);
    }

    // Gives the length of the byte-order mark.
    private int TellEncoding(ReadOnlySpan<byte> start)
    {
        _isUtf8 = start is [0xEF, 0xBB, 0xBF, ..];
        (Encoding? Wide, int Mark) found = start switch
        {
            [0xFF, 0xFE, 0, 0, ..] => (new UTF32Encoding(false, false, true), 4),
            [0, 0, 0xFE, 0xFF, ..] => (new UTF32Encoding(true, false, true), 4),
            [0xFF, 0xFE, ..] => (new UnicodeEncoding(false, false, true), 2),
            [0xFE, 0xFF, ..] => (new UnicodeEncoding(true, false, true), 2),
            [not 0, 0, not 0, 0, ..] => (new UnicodeEncoding(false, false, true), 0),
            [0, not 0, 0, not 0, ..] => (new UnicodeEncoding(true, false, true), 0),
            _ => (null, _isUtf8 ? 3 : 0),
        };
        _wide = found.Wide?.GetDecoder();
        return found.Mark;
    }

    private int Decode(ReadOnlySpan<byte> bytes, Span<char> block, bool last)
    {
        if (_wide is not null)
            return DecodeWide(bytes, block, last);
        return _isWestern ? DecodeWestern(bytes, block) : DecodeUtf8(bytes, block, last);
    }

    private int DecodeWide(ReadOnlySpan<byte> bytes, Span<char> block, bool last)
    {
        try
        {
            return _wide!.GetChars(bytes, block, last);
        }
        catch (DecoderFallbackException)
        {
            throw new UserErrorException(
                $"{name} is cut off or damaged: at or after line {Line} it has half a character."
            );
        }
    }

    private int DecodeUtf8(ReadOnlySpan<byte> bytes, Span<char> block, bool last)
    {
        var status = Utf8.ToUtf16(
            bytes,
            block,
            out var read,
            out var written,
            replaceInvalidSequences: false,
            isFinalBlock: last
        );
        _isUtf8 |= read != written;
        if (status == OperationStatus.InvalidData)
        {
            _isWestern = true;
            return _isUtf8
                ? throw Refuse(
                    block[..written],
                    $"the text is UTF-8 up to here, and then is not: it is cut off or mixes encodings. {Advice}"
                )
                : DecodeWestern(bytes, block);
        }
        _carried = bytes.Length - read;
        bytes[read..].CopyTo(_bytes);
        return written;
    }

    private int DecodeWestern(ReadOnlySpan<byte> bytes, Span<char> block)
    {
        var count = Western.GetChars(bytes, block);
        for (var i = 0; bytes[i..].IndexOfAnyInRange((byte)0x80, (byte)0xFF) is >= 0 and var skipped; i++)
        {
            i += skipped;
            if (IsForeign(bytes[i..], i > 0 && char.IsAsciiLetter((char)bytes[i - 1])))
                throw Refuse(block[..i], $"the text is neither all UTF-8 nor all Windows-1252. {Advice}");
        }
        return count;
    }

    // Any bytes decode as Windows-1252, so other encodings are told by what Western text never has.
    private static bool IsForeign(ReadOnlySpan<byte> bytes, bool afterLetter) =>
        bytes switch
        {
            [0x81 or 0x8D or 0x8F or 0x90 or 0x9D, ..] => true,
            [0xC2 or 0xC3, >= 0x80 and <= 0xBF, ..] or [0xE2, 0x80 or 0x82, >= 0x80, ..] => true,
            [>= 0x80, >= 0x80, >= 0x80, >= 0x80, ..] => true,
            [(>= 0x80 and <= 0x89 and not 0x85) or 0x8E or 0x94 or 0x9F, >= (byte)'a' and <= (byte)'z', ..] =>
                afterLetter,
            _ => false,
        };

    // A return and a line feed are one line end, also where a block ends between them.
    private int LineEnds(ReadOnlySpan<char> text)
    {
        var returns = text.Count('\r');
        var pairs = returns == 0 ? 0 : text.Count("\r\n");
        if (_afterReturn && text is ['\n', ..])
            pairs++;
        return text.Count('\n') + returns - pairs;
    }

    private UserErrorException Refuse(ReadOnlySpan<char> before, string cause) =>
        new($"{name}, line {Line + LineEnds(before)}: {cause}");
}
