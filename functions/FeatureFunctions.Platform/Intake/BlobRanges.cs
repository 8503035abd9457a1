using Azure;
using Azure.Storage.Blobs;
using Azure.Storage.Blobs.Models;
using FeatureFunctions.Formats.Input.Bytes;

namespace FeatureFunctions.Platform.Intake;

/// <summary>
/// Reads one version of a blob by ranges. A look at a header or a footer fetches little. While reads follow one
/// another the ranges grow, and at their largest the next is fetched while this one is used.
/// </summary>
internal sealed class BlobRanges(BlobClient blob, string etag) : ReadOnlyStream
{
    private const int Smallest = 64 << 10;
    private const int Largest = 8 << 20;

    private readonly BlobRequestConditions _conditions = new() { IfMatch = new($"\"{etag}\"") };
    private long? _length;

    // _ahead is the range after _held, and is being fetched into the one other buffer.
    private ArraySegment<byte> _held = new([]);
    private long _heldStart = -1;
    private Task<ArraySegment<byte>>? _ahead;

    public override bool CanSeek => true;
    public override long Position { get; set; }

    public override long Length
    {
        get
        {
            _length ??= blob.GetProperties(_conditions).Value.ContentLength;
            return _length.Value;
        }
    }

    private long HeldEnd => _heldStart + _held.Count;

    public override int Read(Span<byte> buffer)
    {
        if (buffer.IsEmpty || Position >= Length)
            return 0;
        if (Position < _heldStart || Position >= HeldEnd)
            Hold(buffer.Length);

        var rest = _held.AsSpan((int)(Position - _heldStart));
        var count = Math.Min(rest.Length, buffer.Length);
        rest[..count].CopyTo(buffer);
        Position += count;
        return count;
    }

    private void Hold(int wanted)
    {
        var follows = Position == HeldEnd;
        var size = Math.Clamp(Math.Max(wanted, follows ? 4 * _held.Count : 0), Smallest, Largest);
        var spare = _held.Array!;
        _held = follows && _ahead is not null ? _ahead.GetAwaiter().GetResult() : Fetch(Position, size, []);
        _heldStart = Position;

        var next = HeldEnd;
        var readsAhead = follows && _held.Count == Largest && next < Length;
        _ahead = readsAhead ? Task.Run(() => Fetch(next, Largest, spare)) : null;
    }

    private ArraySegment<byte> Fetch(long start, int most, byte[] spare)
    {
        var size = (int)Math.Min(most, Length - start);
        var bytes = spare.Length >= size ? spare : GC.AllocateUninitializedArray<byte>(size);
        using var download = blob.DownloadStreaming(
            new BlobDownloadOptions { Range = new HttpRange(start, size), Conditions = _conditions }
        ).Value;
        download.Content.ReadExactly(bytes, 0, size);
        return new(bytes, 0, size);
    }
}
