using System.Numerics;

namespace FeatureFunctions.Formats.Parquet;

/// <summary>Gives a page's levels one at a time, where all of them at once would take too much memory.</summary>
internal sealed class LevelReader(byte[] encoded, int greatest)
{
    private readonly int _width = 32 - BitOperations.LeadingZeroCount((uint)greatest);
    private int _nextRun;
    private long _left;

    // Within a run of one level, _bit is -1.
    private long _bit;
    private int _level;

    public int Next()
    {
        while (_left == 0)
            StartRun();
        _left--;
        if (_bit < 0)
            return _level;
        var word = PackedRuns.FirstWord(encoded.AsSpan((int)(_bit >> 3)));
        var level = (int)(word >> (int)(_bit & 7)) & ((1 << _width) - 1);
        _bit += _width;
        return level;
    }

    private void StartRun()
    {
        var bytes = new ByteScanner(encoded.AsSpan(_nextRun));
        var header = checked((uint)bytes.Unsigned());
        if ((header & 1) == 0)
        {
            _left = header >> 1;
            _bit = -1;
            _level = (int)PackedRuns.FirstWord(bytes.Take((_width + 7) / 8));
        }
        else
        {
            // A writer may leave out the padding of the last group.
            var packed = Math.Min((header >> 1) * (long)_width, bytes.Rest.Length);
            _left = packed * 8 / _width;
            _bit = 8L * (encoded.Length - bytes.Rest.Length);
            bytes.Take(packed);
        }
        _nextRun = encoded.Length - bytes.Rest.Length;
    }
}
