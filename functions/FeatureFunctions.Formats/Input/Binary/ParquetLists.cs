using FeatureFunctions.Core.Data;
using FeatureFunctions.Formats.Input.Values;
using FeatureFunctions.Formats.Parquet;

namespace FeatureFunctions.Formats.Input.Binary;

/// <summary>One column of lists in one row group, decoded as its rows are passed.</summary>
/// <param name="texts">What the items of a list of texts point to.</param>
/// <param name="parentDefinition">The definition level from which the record that holds the list is there.</param>
internal sealed class ParquetLists(ListDecoder lists, DataType type, IReadOnlyList<string> texts, int parentDefinition)
{
    private string _packed = "";

    /// <summary>Gives stored integers their meaning, in place.</summary>
    public Action<Span<long>>? Convert { get; init; }

    /// <summary>False where a record on its path is null, which is not the same as a null list.</summary>
    public bool IsThere => lists.Definition >= parentDefinition;

    public Cell Current =>
        lists switch
        {
            { IsNull: true } => default,
            { HasNullItem: true } => new(CellKind.Bad, Reasons.NullItem),
            { Count: > PackedList.MostItems } => new(CellKind.Bad, Reasons.ListTooLong),
            _ when HasBadText => new(CellKind.Bad, Reasons.NotUnicode),
            _ => new((CellKind)type, _packed),
        };

    private bool HasBadText => type == DataType.StringList && lists.Items.Contains(ValueDecoder.NotText);

    /// <returns>The characters that the row's list takes.</returns>
    public int MoveNext()
    {
        lists.ReadRow();
        Convert?.Invoke(lists.Items);
        if (!HasBadText)
            _packed = type == DataType.StringList ? PackedList.Of(lists.Items, texts) : PackedList.Of(lists.Items);
        return _packed.Length;
    }
}
