using FeatureFunctions.Core.Aggregates;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Formats.Input.Values;
using NodaTime;

namespace FeatureFunctions.Cli.Drafting;

/// <summary>
/// What one column of a file holds. A column of text starts as possibly of any type, and loses each type that one of
/// its values is not, by the very parsers that an upload uses.
/// </summary>
internal sealed class ColumnSurvey(Field header)
{
    private static readonly DataType[] NarrowestFirst =
    [
        DataType.Long,
        DataType.Double,
        DataType.Bool,
        DataType.Date,
        DataType.Timestamp,
        DataType.LongList,
        DataType.DoubleList,
        DataType.StringList,
    ];

    private readonly List<Candidate> _candidates =
        header.Type == DataType.String ? [.. NarrowestFirst.Select(type => new Candidate(type))] : [];
    private readonly HashSet<ulong> _hashes = [];
    private long _empty;
    private long _nullWords;
    private bool _hasValue;

    public string Header => header.Name;
    public long Rows { get; private set; }
    public int Distinct => _hashes.Count;
    public bool IsEmpty => !_hasValue && !header.Type.IsList();
    public bool HasNulls => _empty > 0 || (_nullWords > 0 && Type != DataType.String);
    public bool IsUnique => Distinct == Rows;

    /// <summary>Its values look like numbers, but reading them so would lose a leading zero or digits.</summary>
    public bool LooksNumeric { get; private set; }

    public bool HoldsObjects { get; private set; }

    /// <summary>Of its whole numbers, or of its dates or instants in microseconds.</summary>
    public long Least { get; private set; } = long.MaxValue;
    public long Greatest { get; private set; } = long.MinValue;

    public DataType Type => IsEmpty ? header.Type : _candidates.FirstOrDefault()?.Type ?? header.Type;

    /// <summary>Some value reads two ways, and no other value of the column says which.</summary>
    public bool IsAmbiguous => _candidates.FirstOrDefault()?.IsAmbiguous == true;

    public void Add(Column values)
    {
        Rows += values.Length;
        foreach (var (row, hash) in HyperLogLog.Hashes(values).Index())
        {
            if (values.IsNull(row))
                _empty++;
            else if (_hashes.Add(hash))
                AddDistinct(values[row]);
        }
    }

    private void AddDistinct(Value value)
    {
        if (value.Text is not { } text)
        {
            _hasValue = true;
            Widen(value.Bits);
            return;
        }

        if (CellParser.MeansNull(text.AsSpan().Trim()))
        {
            _nullWords++;
            return;
        }

        _hasValue = true;
        HoldsObjects |=
            text.StartsWith('{')
            || text.StartsWith("[{", StringComparison.Ordinal)
            || text.StartsWith("[[", StringComparison.Ordinal);
        var digits = text.AsSpan().Trim().TrimStart('-');
        var isWhole = !digits.ContainsAnyExceptInRange('0', '9');
        LooksNumeric |= isWhole && (digits is ['0', _, ..] || digits.Length > 18);

        // A number is a time or a bool only if its header says so, which is for the draft to judge.
        _candidates.RemoveAll(candidate =>
            !candidate.Takes(text)
            || (candidate.Type == DataType.Long && !isWhole)
            || (candidate.Type.IsNumeric() ? LooksNumeric : isWhole)
        );
        if (_candidates is [{ Type: DataType.Long } whole, ..])
            Widen(whole.Bits);
        else if (_candidates is [{ Type: DataType.Date or DataType.Timestamp } time, ..])
            Widen(time.Type == DataType.Date ? time.Bits * Micros.Day : time.Bits);
    }

    private void Widen(long bits)
    {
        if (header.Type == DataType.Date)
            bits *= Micros.Day;
        Least = Math.Min(Least, bits);
        Greatest = Math.Max(Greatest, bits);
    }

    private sealed class Candidate(DataType type)
    {
        private readonly CellParser _values = new(new("", type), DateTimeZone.Utc);
        private readonly ListParser? _lists = type.IsList() ? new(type) : null;
        private bool _sawAmbiguous;

        public DataType Type => type;
        public long Bits { get; private set; }
        public bool IsAmbiguous => _sawAmbiguous && _values.Convention.Way == Way.Unknown;

        public bool Takes(string text)
        {
            var cell = new Cell(CellKind.Text, text);
            if (_lists is not null)
                return text.StartsWith('[') && _lists.Read(cell, out _) == Outcome.Value;
            var outcome = _values.Read(cell, 0, out var bits);
            Bits = bits;
            _sawAmbiguous |= outcome == Outcome.Ambiguous;
            return outcome is Outcome.Value or Outcome.Ambiguous;
        }
    }
}
