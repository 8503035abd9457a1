using System.Runtime.ExceptionServices;
using FeatureFunctions.Core;

namespace FeatureFunctions.Formats.Input.Bytes;

/// <summary>
/// A file's bytes, fetched in large blocks. It remembers a failure of the storage, because libraries wrap what
/// their stream throws, and such a failure must be retried rather than blamed on the file.
/// </summary>
internal sealed class StoredBytes : ReadOnlyStream
{
    // Telling the format needs no more than this.
    private const int FirstBlock = 64 << 10;
    private const int LargestBlock = 1 << 20;

    private readonly string _name;
    private readonly Stream _stored;
    private readonly CancellationToken _cancellation;
    private byte[] _block = [];
    private long _blockStart;
    private int _blockLength;
    private long _position;
    private ExceptionDispatchInfo? _failure;

    public StoredBytes(InputFile file, CancellationToken cancellation)
    {
        _name = file.Name;
        _stored = file.Open();
        _cancellation = cancellation;
        Length = _stored.Length;
        if (Length > file.Limits.FileBytes)
            _stored.Dispose();
        file.Limits.CheckFile(_name, Length);
    }

    public override bool CanSeek => true;

    public override long Length { get; }

    public override long Position
    {
        get => _position;
        set => _position = value >= 0 ? value : throw new IOException("A position lies before the start of the file.");
    }

    public override int Read(Span<byte> buffer)
    {
        var total = 0;
        while (total < buffer.Length && _position < Length)
        {
            if (_position < _blockStart || _position >= _blockStart + _blockLength)
                Fetch(_block.Length == 0 ? FirstBlock : LargestBlock);
            var offset = (int)(_position - _blockStart);
            var count = Math.Min(buffer.Length - total, _blockLength - offset);
            _block.AsSpan(offset, count).CopyTo(buffer[total..]);
            total += count;
            _position += count;
        }
        return total;
    }

    /// <summary>Fetches a range in one piece. Reads within it then touch no storage.</summary>
    public ReadOnlyMemory<byte> Hold(long start, int length)
    {
        if (start < 0 || length < 0 || start > Length - length)
            throw new InvalidDataException("A part of it lies beyond its end.");
        _position = start;
        if (start < _blockStart || start + length > _blockStart + _blockLength)
            Fetch(length);
        return _block.AsMemory((int)(start - _blockStart), length);
    }

    /// <summary>
    /// What to throw when decoding these bytes failed. Rethrows the storage's own failure if that was the cause.
    /// </summary>
    public UserErrorException Blame(Exception error, string kind)
    {
        _failure?.Throw();
        _cancellation.ThrowIfCancellationRequested();
        if (error is OutOfMemoryException)
            ExceptionDispatchInfo.Throw(error);
        if (error is UnsupportedException unsupported)
            return unsupported.In(_name);
        return error as UserErrorException
            ?? new($"{_name} is cut off or damaged: it cannot be read as {kind}. {error.Message}", error);
    }

    protected override void Dispose(bool disposing)
    {
        if (disposing)
            _stored.Dispose();
        base.Dispose(disposing);
    }

    private void Fetch(int most)
    {
        _cancellation.ThrowIfCancellationRequested();
        var size = (int)Math.Min(most, Length - _position);
        Buffers.Reserve(ref _block, size);
        try
        {
            _blockLength = 0;
            if (_stored.Position != _position)
                _stored.Position = _position;
            _stored.ReadExactly(_block, 0, size);
            _blockStart = _position;
            _blockLength = size;
        }
        catch (Exception error)
        {
            _failure = ExceptionDispatchInfo.Capture(error);
            throw;
        }
    }
}
