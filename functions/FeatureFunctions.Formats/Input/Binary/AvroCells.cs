using System.Buffers.Binary;
using System.Text;
using System.Text.Unicode;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Formats.Input.Values;

namespace FeatureFunctions.Formats.Input.Binary;

/// <summary>Turns the bytes of Avro values into cells, whose texts share one buffer.</summary>
internal sealed class AvroCells
{
    private const string MixedItems = "The list's items are not all of one type.";

    private char[] _buffer = [];

    /// <param name="value">Starts with a value that <see cref="AvroType.Skip"/> has checked.</param>
    public Cell Read(AvroType type, ReadOnlySpan<byte> value)
    {
        var bytes = new ByteScanner(value);
        if (type.Tag == AvroTag.Union)
        {
            var branch = type.Parts[bytes.Signed()];
            return Read(branch, bytes.Rest);
        }
        return type.Tag switch
        {
            AvroTag.Null => default,
            AvroTag.Boolean => new(CellKind.Bool, value[0] == 0 ? 0 : 1),
            AvroTag.Float => Cell.Of(BinaryPrimitives.ReadSingleLittleEndian(value)),
            AvroTag.Double => Cell.Of(BinaryPrimitives.ReadDoubleLittleEndian(value)),
            AvroTag.Enum => new(CellKind.Text, type.Symbols[bytes.Signed()]),
            AvroTag.Int or AvroTag.Long => FromInteger(type.Logical, bytes.Signed()),
            AvroTag.String or AvroTag.Bytes or AvroTag.Fixed => FromBytes(type, type.TakeBytes(ref bytes)),
            _ => new(CellKind.Nested, ""),
        };
    }

    /// <summary>Like <see cref="Read"/>, for an array or a union that may be one.</summary>
    public Cell ReadList(DataType list, AvroType type, ReadOnlySpan<byte> value)
    {
        var bytes = new ByteScanner(value);
        var array = type.Tag == AvroTag.Union ? type.Parts[bytes.Signed()] : type;
        if (array.Tag != AvroTag.Array)
            return Read(array, bytes.Rest);

        var packed = new StringBuilder();
        var areTexts = false;
        var total = 0;
        while (AvroType.TakeBlockCount(ref bytes) is not 0 and var count)
        {
            for (long i = 0; i < count; i++)
            {
                var item = Read(array.Parts[0], bytes.Rest);
                array.Parts[0].Skip(ref bytes, int.MaxValue);
                total++;
                if (FaultOf(item, list, total) is { } fault)
                    return new(CellKind.Bad, fault);

                // A decimal comes as its digits, which its column then reads.
                var isText = item.Kind is CellKind.Text or CellKind.Number;
                if (total > 1 && isText != areTexts)
                    return new(CellKind.Bad, MixedItems);
                areTexts = isText;
                if (isText)
                    packed.AppendItem(item.Text);
                else
                    packed.AppendItem(item.Bits);
            }
        }
        return new(areTexts ? CellKind.TextList : (CellKind)list, packed.ToString());
    }

    private static string? FaultOf(in Cell item, DataType list, int number) =>
        item.Kind switch
        {
            _ when number > PackedList.MostItems => Reasons.ListTooLong,
            CellKind.Null => Reasons.NullItem,
            CellKind.Bad => item.Text.ToString(),
            _ when item.Kind == (CellKind)list.Item() => null,
            CellKind.Number => null,
            _ => MixedItems,
        };

    private static Cell FromInteger(string? logical, long number)
    {
        if (logical is null)
            return new(CellKind.Long, number);
        if (logical == "date")
            return new(CellKind.Date, number);
        var perSecond = logical.AsSpan(logical.LastIndexOf('-')) switch
        {
            "-millis" => 1000,
            "-nanos" => 1_000_000_000,
            _ => Micros.Second,
        };
        var micros = LogicalValues.ToMicros(number, perSecond);
        return logical.AsSpan(0, logical.IndexOf('-', StringComparison.Ordinal)) switch
        {
            "time" => new(CellKind.Text, LogicalValues.TimeOfDay(micros)),
            "local" => new(CellKind.LocalTime, micros),
            _ => new(CellKind.Timestamp, micros),
        };
    }

    private Cell FromBytes(AvroType type, ReadOnlySpan<byte> bytes) =>
        type.Logical switch
        {
            null => FromText(bytes),
            "uuid" => new(CellKind.Text, new Guid(bytes, bigEndian: true).ToString()),
            "duration" => new(CellKind.Bad, "An interval cannot be read."),
            _ => FromDecimal(type, bytes),
        };

    private Cell FromText(ReadOnlySpan<byte> bytes)
    {
        if (!Utf8.IsValid(bytes))
            return new(CellKind.Bad, Reasons.NotUnicode);
        if (_buffer.Length < bytes.Length)
            _buffer = new char[bytes.Length];
        return new(CellKind.Text, _buffer.AsSpan(0, Encoding.UTF8.GetChars(bytes, _buffer)));
    }

    private static Cell FromDecimal(AvroType type, ReadOnlySpan<byte> bytes)
    {
        try
        {
            if (type.Logical == "decimal")
                return new(CellKind.Number, LogicalValues.Decimal(bytes, type.Scale));
            // A big-decimal carries its own scale, after its digits.
            var parts = new ByteScanner(bytes);
            var unscaled = parts.Take(parts.Signed());
            return new(CellKind.Number, LogicalValues.Decimal(unscaled, int.CreateSaturating(parts.Signed())));
        }
        catch (Exception error) when (error is UnsupportedException or InvalidDataException)
        {
            return new(CellKind.Bad, "The decimal is too long, or is not well formed.");
        }
    }
}
