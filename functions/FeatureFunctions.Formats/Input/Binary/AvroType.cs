using FeatureFunctions.Core.Data;

namespace FeatureFunctions.Formats.Input.Binary;

internal enum AvroTag
{
    Null,
    Boolean,
    Int,
    Long,
    Float,
    Double,
    Bytes,
    String,
    Fixed,
    Enum,
    Record,
    Array,
    Map,
    Union,
}

/// <summary>A type in an Avro schema, and how its values are laid out.</summary>
/// <param name="logical">A logical type, if it is known and fits.</param>
internal sealed class AvroType(AvroTag tag, string? logical = null)
{
    public AvroTag Tag => tag;

    public string? Logical => logical;

    public List<AvroField> Fields { get; } = [];

    /// <summary>The branches of a union, or the one type of the items of an array or a map.</summary>
    public AvroType[] Parts { get; init; } = [];

    public string[] Symbols { get; init; } = [];

    public int Size { get; init; }

    public int Precision { get; init; }

    public int Scale { get; init; }

    public FieldKind Kind =>
        tag switch
        {
            AvroTag.Record => FieldKind.Records,
            AvroTag.Array => FieldKind.Lists,
            AvroTag.Map => FieldKind.Maps,
            _ when logical == "duration" => FieldKind.Intervals,
            _ => FieldKind.Values,
        };

    /// <summary>Null unless it holds values, or lists of numbers or texts.</summary>
    public DataType? ValueType =>
        (tag, logical) switch
        {
            (AvroTag.Array, _) when Parts[0].Tag != AvroTag.Array => new AvroField("", Parts[0]).Type?.ListOf(),
            _ when Kind != FieldKind.Values => null,
            (_, "decimal") => LogicalValues.DecimalType(Precision, Scale),
            (_, "date") => DataType.Date,
            (_, "time-millis" or "time-micros") => DataType.String,
            (AvroTag.Long, not null) => DataType.Timestamp,
            (AvroTag.Int or AvroTag.Long, _) => DataType.Long,
            (AvroTag.Float or AvroTag.Double, _) => DataType.Double,
            (AvroTag.Boolean, _) => DataType.Bool,
            _ => DataType.String,
        };

    public static UnsupportedException TooDeep() => new("values nested deeper than the limit", "Flatten them.");

    /// <summary>Passes over a value, checking its structure, so that reading it cannot run past it.</summary>
    public void Skip(ref ByteScanner bytes, int levelsLeft)
    {
        if (levelsLeft < 0)
            throw TooDeep();
        switch (tag)
        {
            case AvroTag.Union:
                Parts[Choice(ref bytes, Parts.Length)].Skip(ref bytes, levelsLeft);
                break;
            case AvroTag.Record:
                SkipFields(ref bytes, levelsLeft - 1);
                break;
            case AvroTag.Array or AvroTag.Map:
                SkipItems(ref bytes, levelsLeft - 1);
                break;
            case AvroTag.Enum:
                Choice(ref bytes, Symbols.Length);
                break;
            case AvroTag.Int or AvroTag.Long:
                bytes.Signed();
                break;
            default:
                TakeBytes(ref bytes);
                break;
        }
    }

    /// <summary>
    /// Moves from the start of a value that has been checked to one of its fields, and gives that field's type. Null if
    /// the value is not a record with such a field.
    /// </summary>
    public AvroType? Enter(string name, ref ByteScanner bytes)
    {
        if (tag == AvroTag.Union)
            return Parts[bytes.Signed()].Enter(name, ref bytes);
        foreach (var field in Fields)
        {
            if (field.Name == name)
                return field.Schema;
            field.Schema.Skip(ref bytes, int.MaxValue);
        }
        return null;
    }

    /// <summary>Takes a value that is nothing but its bytes.</summary>
    public ReadOnlySpan<byte> TakeBytes(scoped ref ByteScanner bytes)
    {
        var size = tag switch
        {
            AvroTag.Null => 0,
            AvroTag.Boolean => 1,
            AvroTag.Float => 4,
            AvroTag.Double => 8,
            AvroTag.Fixed => Size,
            _ => bytes.Signed(),
        };
        return bytes.Take(size);
    }

    /// <summary>Takes the start of a block of an array or a map, and gives the count of its items. 0 is the end.</summary>
    public static long TakeBlockCount(ref ByteScanner bytes)
    {
        var count = bytes.Signed();
        if (count >= 0)
            return count;
        // The size of the block follows. Passing over the items by it would leave them unchecked.
        bytes.Signed();
        return -count;
    }

    private static int Choice(ref ByteScanner bytes, int count)
    {
        var index = bytes.Signed();
        return index >= 0 && index < count
            ? (int)index
            : throw new InvalidDataException("A union or an enum has no such member.");
    }

    private void SkipFields(ref ByteScanner bytes, int levelsLeft)
    {
        var before = bytes.Rest.Length;
        foreach (var field in Fields)
            field.Schema.Skip(ref bytes, levelsLeft);
        // Records that take no bytes could multiply one another without end.
        if (before == bytes.Rest.Length && Fields.Exists(field => field.Schema.Tag == AvroTag.Record))
            throw new UnsupportedException("a record of nothing but empty records", "Leave that field out.");
    }

    private void SkipItems(ref ByteScanner bytes, int levelsLeft)
    {
        while (TakeBlockCount(ref bytes) is not 0 and var count)
        {
            // Items that take no bytes, such as nulls, are all passed once one is.
            for (var before = -1; count > 0 && before != bytes.Rest.Length; count--)
            {
                before = bytes.Rest.Length;
                if (tag == AvroTag.Map)
                    bytes.Take(bytes.Signed());
                Parts[0].Skip(ref bytes, levelsLeft);
            }
        }
    }
}
