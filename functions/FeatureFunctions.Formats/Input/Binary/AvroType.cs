using System.Buffers.Binary;
using System.Globalization;
using System.Text;
using System.Text.Unicode;
using Avro;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Formats.Input.Values;

namespace FeatureFunctions.Formats.Input.Binary;

/// <summary>How to turn the bytes of an Avro value into a cell.</summary>
internal sealed class AvroType
{
    private readonly Schema _schema;
    private readonly string? _logical;
    private readonly int _scale;
    private readonly long _perSecond;
    private readonly AvroType[] _branches = [];

    public AvroType(Schema schema)
    {
        (_schema, _logical) = schema is LogicalSchema logical
            ? (logical.BaseSchema, logical.LogicalTypeName)
            : (schema, null);
        _perSecond = _logical?.Split('-')[^1] switch
        {
            "millis" => 1000,
            "nanos" => 1_000_000_000,
            _ => Micros.Second,
        };
        _scale = Property("scale");
        if (_schema is UnionSchema union)
            _branches = [.. union.Schemas.Select(branch => new AvroType(branch))];
        Type = (_schema.Tag, _logical) switch
        {
            (Schema.Type.Union, _) => _branches
                .Where(branch => branch._schema.Tag != Schema.Type.Null)
                .Select(branch => branch.Type)
                .Distinct()
                .ToArray() switch
            {
                [var only] => only,
                _ => DataType.String,
            },
            (Schema.Type.Record or Schema.Type.Error or Schema.Type.Array or Schema.Type.Map, _) => null,
            (_, "decimal") => LogicalValues.DecimalType(Property("precision"), _scale),
            (Schema.Type.Int, "date") => DataType.Date,
            (Schema.Type.Long, { } name) when name.Contains("timestamp-") => DataType.Timestamp,
            (Schema.Type.Int or Schema.Type.Long, not ("time-millis" or "time-micros")) => DataType.Long,
            (Schema.Type.Float or Schema.Type.Double, _) => DataType.Double,
            (Schema.Type.Boolean, _) => DataType.Bool,
            _ => DataType.String,
        };

        int Property(string name) =>
            _logical == "decimal"
            && int.TryParse(schema.GetProperty(name), CultureInfo.InvariantCulture, out var number)
                ? number
                : 0;
    }

    /// <summary>Null for a nested type.</summary>
    public DataType? Type { get; }

    /// <summary>Passes over a value, checking its structure, so that <see cref="Read"/> cannot run past it.</summary>
    public static void Skip(Schema schema, ref ByteScanner bytes, int levelsLeft)
    {
        if (levelsLeft < 0)
            throw new InvalidDataException("A value is nested deeper than the limit.");
        switch (schema)
        {
            case LogicalSchema logical:
                Skip(logical.BaseSchema, ref bytes, levelsLeft);
                break;
            case UnionSchema union:
                Skip(union[Choice(ref bytes, union.Count)], ref bytes, levelsLeft);
                break;
            case RecordSchema record:
                var before = bytes.Rest.Length;
                foreach (var field in record.Fields)
                    Skip(field.Schema, ref bytes, levelsLeft - 1);
                // Records that take no bytes could multiply one another without end.
                if (before == bytes.Rest.Length && record.Fields.Exists(field => field.Schema is RecordSchema))
                    throw new InvalidDataException("A record holds nothing but empty records.");
                break;
            case ArraySchema or MapSchema:
                SkipItems(
                    (schema as ArraySchema)?.ItemSchema ?? ((MapSchema)schema).ValueSchema,
                    schema is MapSchema,
                    ref bytes,
                    levelsLeft - 1
                );
                break;
            case EnumSchema names:
                Choice(ref bytes, names.Count);
                break;
            case { Tag: Schema.Type.Int or Schema.Type.Long }:
                bytes.Signed();
                break;
            default:
                bytes.Take(SizeOf(schema, ref bytes));
                break;
        }
    }

    public Cell Read(ReadOnlySpan<byte> value, ref char[] buffer)
    {
        var bytes = new ByteScanner(value);
        switch (_schema.Tag)
        {
            case Schema.Type.Union:
                var branch = _branches[bytes.Signed()];
                return branch.Read(bytes.Rest, ref buffer);
            case Schema.Type.Null:
                return default;
            case Schema.Type.Boolean:
                return new(CellKind.Bool, value[0] == 0 ? 0 : 1);
            case Schema.Type.Float:
                return Cell.Of(BinaryPrimitives.ReadSingleLittleEndian(value));
            case Schema.Type.Double:
                return Cell.Of(BinaryPrimitives.ReadDoubleLittleEndian(value));
            case Schema.Type.Enumeration:
                return new(CellKind.Text, ((EnumSchema)_schema)[(int)bytes.Signed()]);
            case Schema.Type.Int or Schema.Type.Long:
                return Type switch
                {
                    DataType.Timestamp => new(
                        _logical![0] == 'l' ? CellKind.LocalTime : CellKind.Timestamp,
                        LogicalValues.ToMicros(bytes.Signed(), _perSecond)
                    ),
                    DataType.String => new(
                        CellKind.Text,
                        LogicalValues.TimeOfDay(LogicalValues.ToMicros(bytes.Signed(), _perSecond))
                    ),
                    _ => new((CellKind)Type!, bytes.Signed()),
                };
            case Schema.Type.String or Schema.Type.Bytes or Schema.Type.Fixed:
                var size = (int)SizeOf(_schema, ref bytes);
                return FromBytes(bytes.Rest[..size], ref buffer);
            default:
                return new(CellKind.Nested, "");
        }
    }

    private Cell FromBytes(ReadOnlySpan<byte> bytes, ref char[] buffer)
    {
        if (_logical == "decimal")
            return bytes.Length > 64 || _scale is < 0 or > 128
                ? new(CellKind.Bad, "The decimal is too long.")
                : new(CellKind.Number, LogicalValues.Decimal(bytes, _scale));
        if (_logical == "uuid" && bytes.Length == 16)
            return new(CellKind.Text, new Guid(bytes, bigEndian: true).ToString());
        if (!Utf8.IsValid(bytes))
            return new(CellKind.Bad, Reasons.NotUnicode);
        if (buffer.Length < bytes.Length)
            buffer = new char[bytes.Length];
        return new(CellKind.Text, buffer.AsSpan(0, Encoding.UTF8.GetChars(bytes, buffer)));
    }

    private static long SizeOf(Schema schema, scoped ref ByteScanner bytes) =>
        schema.Tag switch
        {
            Schema.Type.Null => 0,
            Schema.Type.Boolean => 1,
            Schema.Type.Float => 4,
            Schema.Type.Double => 8,
            Schema.Type.Fixed => ((FixedSchema)schema).Size,
            _ => bytes.Signed(),
        };

    private static int Choice(ref ByteScanner bytes, int count) =>
        bytes.Signed() is >= 0 and var index && index < count
            ? (int)index
            : throw new InvalidDataException("A union or an enum has no such member.");

    private static void SkipItems(Schema item, bool keyed, ref ByteScanner bytes, int levelsLeft)
    {
        while (bytes.Signed() is not 0 and var count)
        {
            if (count < 0)
                bytes.Take(bytes.Signed());
            // Items that take no bytes, such as nulls, are all passed once one is.
            for (var before = -1; count > 0 && before != bytes.Rest.Length; count--)
            {
                before = bytes.Rest.Length;
                if (keyed)
                    bytes.Take(bytes.Signed());
                Skip(item, ref bytes, levelsLeft);
            }
        }
    }
}
