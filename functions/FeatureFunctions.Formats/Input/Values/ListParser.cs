using System.Text;
using System.Text.Json;
using FeatureFunctions.Core.Data;
using NodaTime;

namespace FeatureFunctions.Formats.Input.Values;

/// <summary>Gives the cells of a list column their declared type. Each item is read as a single value would be.</summary>
internal sealed class ListParser(DataType type)
{
    private readonly DataType _itemType = type.Item();
    private readonly CellParser _items = new(new("", type.Item()), DateTimeZone.Utc, alone: true);
    private readonly StringBuilder _packed = new();
    private int _count;

    /// <summary>Why the last cell gave neither a value nor null.</summary>
    public string Reason { get; private set; } = "";

    public Outcome Read(in Cell cell, out string packed)
    {
        packed = "";
        if (cell.Kind == CellKind.Null || (cell.Kind == CellKind.Text && CellParser.MeansNull(cell.Text.Trim())))
            return Outcome.Null;
        if (cell.Kind == (CellKind)type && IsFlawless(cell.Text))
        {
            packed = cell.Text.ToString();
            return Outcome.Value;
        }

        _packed.Clear();
        _count = 0;
        var isGood = cell.Kind switch
        {
            CellKind.Text or CellKind.Nested => AddJson(cell.Text),
            CellKind.TextList or CellKind.LongList or CellKind.DoubleList => AddEach(cell),
            CellKind.Bad => Refuse(cell.Text.ToString()),
            _ => Refuse($"A single value is not a {type.Name()}."),
        };
        packed = _packed.ToString();
        return isGood ? Outcome.Value : Outcome.Bad;
    }

    private bool IsFlawless(ReadOnlySpan<char> packed)
    {
        if (type != DataType.DoubleList)
            return true;
        foreach (var number in PackedList.Doubles(packed))
        {
            if (!double.IsFinite(number))
                return false;
        }
        return true;
    }

    private bool AddEach(in Cell list)
    {
        foreach (var item in PackedList.Items((DataType)list.Kind, list.Text))
        {
            if (!Add(item.Text is { } text ? new(CellKind.Text, text) : new((CellKind)item.Type, item.Bits)))
                return false;
        }
        return true;
    }

    private bool AddJson(ReadOnlySpan<char> text)
    {
        try
        {
            using var json = JsonDocument.Parse(text.ToString());
            if (json.RootElement.ValueKind == JsonValueKind.Array)
                return json.RootElement.EnumerateArray().All(item => Add(Cell.Of(item)));
        }
        catch (JsonException)
        {
            // It is refused below, like JSON that is no array.
        }
        var example = _itemType == DataType.String ? """["a", "b"]""" : "[1, 2]";
        return Refuse($"{Reasons.Quote(text)} is not a JSON array, such as {example}.");
    }

    private bool Add(in Cell item)
    {
        _count++;
        if (_count > PackedList.MostItems)
            return Refuse(Reasons.ListTooLong);

        // A text is taken as it is, since an empty one is not null in a list.
        long bits = 0;
        var text = item.Text;
        var outcome = Outcome.Value;
        if (_itemType != DataType.String)
            outcome = _items.Read(item, 0, out bits);
        else if (item.Kind != CellKind.Text)
            outcome = _items.ReadText(item, out text);
        if (outcome != Outcome.Value)
            return Refuse($"Item {_count}: {(outcome == Outcome.Null ? Reasons.NullItem : _items.Reason)}");

        if (_itemType == DataType.String)
            _packed.AppendItem(text);
        else
            _packed.AppendItem(bits);
        return true;
    }

    private bool Refuse(string reason)
    {
        Reason = reason;
        return false;
    }
}
