namespace FeatureFunctions.Core.Data;

/// <summary>Collects one <see cref="Column"/> row by row. Equal texts share one string.</summary>
internal sealed class ColumnBuilder(DataType type, int capacity = 16)
{
    private readonly TextPool? _texts = type == DataType.String ? new() : null;

    // Lists are long and seldom equal, so none is looked up.
    private readonly List<string>? _lists = type.IsList() ? [] : null;
    private long[] _bits = GC.AllocateUninitializedArray<long>(Math.Max(capacity, 1));
    private bool[]? _nulls;

    public DataType Type => type;

    public int Length { get; private set; }

    public void AddBits(long bits)
    {
        if (Length == _bits.Length)
            Resize(Math.Max(Length * 2, 1));
        _bits[Length] = bits;
        Length++;
    }

    public void AddDouble(double number) => AddBits(BitConverter.DoubleToInt64Bits(number));

    public void AddText(ReadOnlySpan<char> text) => AddBits(_texts!.CodeOf(text));

    public void AddList(string packed)
    {
        AddBits(_lists!.Count);
        _lists.Add(packed);
    }

    public void AddNull()
    {
        AddBits(0);
        _nulls ??= new bool[_bits.Length];
        _nulls[Length - 1] = true;
    }

    public void Add(Value value)
    {
        if (value.IsNull)
            AddNull();
        else if (value.Text is { } text)
            AddText(text);
        else if (value.Pooled is { } packed)
            AddList(packed);
        else
            AddBits(value.Bits);
    }

    /// <summary>Drops the rows from <paramref name="length"/> on, such as a row that proved bad half way.</summary>
    public void Truncate(int length)
    {
        _nulls?.AsSpan(length, Length - length).Clear();
        Length = length;
    }

    /// <summary>Hands the rows over. The builder must not be used afterwards.</summary>
    public Column Build()
    {
        Resize(Length);
        return new(type, _bits, _nulls, _texts?.ToArray() ?? _lists?.ToArray());
    }

    private void Resize(int size)
    {
        Array.Resize(ref _bits, size);
        if (_nulls is not null)
            Array.Resize(ref _nulls, size);
    }
}
