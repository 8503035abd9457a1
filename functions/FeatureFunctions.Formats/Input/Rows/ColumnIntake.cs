using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Formats.Input.Values;

namespace FeatureFunctions.Formats.Input.Rows;

/// <summary>Types and checks the cells of one column on their way into a batch.</summary>
internal sealed class ColumnIntake(ColumnDefinition column, CellParser parser)
{
    private const int MostShown = 20;

    private readonly DataType _type = column.Type;
    private readonly ListParser? _lists = column.Type.IsList() ? new(column.Type) : null;
    private readonly bool _checked = ChecksValues(column);
    private readonly HashSet<string>? _allowedTexts = column is { Type: DataType.String, OneOf.Count: > 0 }
        ? [.. column.OneOf.Select(value => value.ToString())]
        : null;

    public ColumnDefinition Column => column;

    public CellParser Parser => parser;

    /// <summary>Why the last cell was not added.</summary>
    public string Reason { get; private set; } = "";

    public static bool ChecksValues(ColumnDefinition column) =>
        !column.Min.IsNull || !column.Max.IsNull || column.OneOf.Count > 0;

    /// <summary>Gives <see cref="Outcome.Value"/> when the cell was added, also as a null.</summary>
    public Outcome Add(in Cell cell, long line, ColumnBuilder builder)
    {
        Outcome outcome;
        if (_type == DataType.String)
            outcome = AddText(cell, builder);
        else if (_lists is null)
            outcome = AddBits(cell, line, builder);
        else
            outcome = AddList(_lists, cell, builder);
        if (outcome != Outcome.Null)
            return outcome;
        if (column.NotNull)
        {
            Reason = "The value is null or absent, but the column is not_null.";
            return Outcome.Bad;
        }

        builder.AddNull();
        return Outcome.Value;
    }

    private Outcome AddText(in Cell cell, ColumnBuilder builder)
    {
        var outcome = parser.ReadText(cell, out var text);
        if (outcome != Outcome.Value)
            return Noted(outcome, parser.Reason);
        if (_checked && !Passes(text))
            return Outcome.Bad;
        builder.AddText(text);
        return outcome;
    }

    private Outcome AddBits(in Cell cell, long line, ColumnBuilder builder)
    {
        var outcome = parser.Read(cell, line, out var bits);
        if (outcome != Outcome.Value)
            return Noted(outcome, parser.Reason);
        if (_checked && !Passes(Value.FromBits(_type, bits)))
            return Outcome.Bad;
        builder.AddBits(bits);
        return outcome;
    }

    private Outcome AddList(ListParser lists, in Cell cell, ColumnBuilder builder)
    {
        var outcome = lists.Read(cell, out var packed);
        if (outcome != Outcome.Value)
            return Noted(outcome, lists.Reason);
        builder.AddList(packed);
        return outcome;
    }

    private Outcome Noted(Outcome outcome, string reason)
    {
        Reason = reason;
        return outcome;
    }

    // A text that need only be listed is found without making a string of it.
    private bool Passes(ReadOnlySpan<char> text)
    {
        var isUnbounded = column.Min.IsNull && column.Max.IsNull;
        if (isUnbounded && _allowedTexts!.GetAlternateLookup<ReadOnlySpan<char>>().Contains(text))
            return true;
        return Passes(Value.Of(text.ToString()));
    }

    private bool Passes(Value value)
    {
        if (FaultOf(value) is not { } fault)
            return true;
        Reason = $"{Reasons.Quote(value.ToString())} {fault}.";
        return false;
    }

    private string? FaultOf(Value value)
    {
        if (!column.Min.IsNull && Compare(value, column.Min) < 0)
            return $"is less than the minimum, {column.Min}";
        if (!column.Max.IsNull && Compare(value, column.Max) > 0)
            return $"is more than the maximum, {column.Max}";
        if (column.OneOf.Count == 0 || IsListed(value))
            return null;
        var more = column.OneOf.Count > MostShown ? ", .." : "";
        return $"is not one of {string.Join(", ", column.OneOf.Take(MostShown))}{more}";
    }

    private bool IsListed(Value value)
    {
        for (var i = 0; i < column.OneOf.Count; i++)
        {
            if (Compare(value, column.OneOf[i]) == 0)
                return true;
        }
        return false;
    }

    private static int Compare(Value value, Value bound) =>
        value.Type == bound.Type ? Value.Compare(value, bound) : value.Number.CompareTo(bound.Number);
}
