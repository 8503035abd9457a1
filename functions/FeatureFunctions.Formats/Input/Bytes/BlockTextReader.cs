namespace FeatureFunctions.Formats.Input.Bytes;

/// <summary>A text reader whose characters are made a block at a time.</summary>
internal abstract class BlockTextReader : TextReader
{
    protected const int BlockLength = 16 << 10;

    private readonly char[] _block = new char[BlockLength];
    private int _start;
    private int _end;

    /// <summary>Whether the last character given out ended a line.</summary>
    public bool AtLineStart { get; private set; }

    public override int Read(Span<char> buffer)
    {
        if (_start == _end)
        {
            _end = Fill(_block);
            _start = 0;
        }
        var count = Math.Min(buffer.Length, _end - _start);
        _block.AsSpan(_start, count).CopyTo(buffer);
        _start += count;
        if (count > 0)
            AtLineStart = buffer[count - 1] is '\n' or '\r';
        return count;
    }

    public override int Read(char[] buffer, int index, int count) => Read(buffer.AsSpan(index, count));

    public override int Read()
    {
        var one = '\0';
        return Read(new Span<char>(ref one)) == 0 ? -1 : one;
    }

    /// <summary>Writes the next characters and says how many; none only at the end.</summary>
    protected abstract int Fill(Span<char> block);
}
