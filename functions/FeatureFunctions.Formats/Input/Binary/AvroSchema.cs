using System.Globalization;
using System.Text;
using System.Text.Json;
using System.Text.RegularExpressions;
using FeatureFunctions.Formats.Input.Values;

namespace FeatureFunctions.Formats.Input.Binary;

/// <summary>
/// Parses the schema of an Avro file. The library's parser refuses a whole schema for one logical type that it does not
/// expect, where the specification says to read the type beneath.
/// </summary>
internal sealed partial class AvroSchema
{
    private readonly Dictionary<string, AvroType> _named = [];

    private AvroSchema() { }

    public static AvroType Parse(string schema, int nesting)
    {
        var options = new JsonReaderOptions { MaxDepth = int.MaxValue, CommentHandling = JsonCommentHandling.Skip };
        var json = Encoding.UTF8.GetBytes(BareDefault().Replace(schema, "\"default\":null"));
        var scan = new Utf8JsonReader(json, options);
        while (scan.Read())
        {
            // A level of records takes up to four of JSON: the record, its fields, a field and its union.
            if (scan.CurrentDepth > 4 * (nesting + 2))
                throw AvroType.TooDeep();
        }
        var reader = new Utf8JsonReader(json, options);
        return new AvroSchema().TypeOf(JsonElement.ParseValue(ref reader), "");
    }

    private AvroType TypeOf(JsonElement schema, string space)
    {
        if (schema.ValueKind == JsonValueKind.String)
            return ByName(schema.GetString()!, space);
        if (schema.ValueKind == JsonValueKind.Array)
            return new(AvroTag.Union) { Parts = [.. schema.EnumerateArray().Select(branch => TypeOf(branch, space))] };

        var type = Member(schema, "type");
        if (type.ValueKind != JsonValueKind.String)
            return TypeOf(type, space);
        return type.GetString()! switch
        {
            "record" or "error" => Record(schema, space),
            "array" => new(AvroTag.Array) { Parts = [TypeOf(Member(schema, "items"), space)] },
            "map" => new(AvroTag.Map) { Parts = [TypeOf(Member(schema, "values"), space)] },
            "enum" => Define(schema, space, new(AvroTag.Enum) { Symbols = Symbols(schema) }),
            "fixed" => Define(schema, space, Annotated(schema, AvroTag.Fixed, Member(schema, "size").GetInt32())),
            var name when Primitive(name) is { } tag => Annotated(schema, tag, size: 0),
            var name => ByName(name, space),
        };
    }

    // A record is known by its name before its fields are read, since they may refer to it.
    private AvroType Record(JsonElement schema, string space)
    {
        var record = Define(schema, space, new(AvroTag.Record));
        var fullName = FullName(schema, space);
        var ownSpace = fullName[..Math.Max(fullName.LastIndexOf('.'), 0)];
        foreach (var field in Member(schema, "fields").EnumerateArray())
            record.Fields.Add(new(Member(field, "name").ToString(), TypeOf(Member(field, "type"), ownSpace)));
        return record;
    }

    private AvroType Define(JsonElement schema, string space, AvroType type)
    {
        _named[FullName(schema, space)] = type;
        return type;
    }

    private AvroType ByName(string name, string space)
    {
        if (Primitive(name) is { } tag)
            return new(tag);
        return _named.GetValueOrDefault(Qualify(name, space))
            ?? _named.GetValueOrDefault(name)
            ?? throw new InvalidDataException($"The type {Reasons.Quote(name)} is not defined.");
    }

    private static AvroType Annotated(JsonElement schema, AvroTag tag, int size)
    {
        var logical = Text(schema, "logicalType");
        var precision = Number(schema, "precision");
        var scale = Number(schema, "scale");
        var fits = (logical, tag) switch
        {
            ("decimal", AvroTag.Bytes or AvroTag.Fixed) => precision > 0 && scale >= 0 && scale <= precision,
            ("big-decimal", AvroTag.Bytes) => true,
            ("uuid", AvroTag.Fixed) => size == 16,
            ("duration", AvroTag.Fixed) => size == 12,
            ("date" or "time-millis", AvroTag.Int) => true,
            ("time-micros" or "timestamp-millis" or "timestamp-micros" or "timestamp-nanos", AvroTag.Long) => true,
            ("local-timestamp-millis" or "local-timestamp-micros" or "local-timestamp-nanos", AvroTag.Long) => true,
            _ => false,
        };
        return new(tag, fits ? logical : null)
        {
            Size = size,
            Precision = precision,
            Scale = scale,
        };
    }

    private static AvroTag? Primitive(string name) =>
        name switch
        {
            "null" => AvroTag.Null,
            "boolean" => AvroTag.Boolean,
            "int" => AvroTag.Int,
            "long" => AvroTag.Long,
            "float" => AvroTag.Float,
            "double" => AvroTag.Double,
            "bytes" => AvroTag.Bytes,
            "string" => AvroTag.String,
            _ => null,
        };

    private static string[] Symbols(JsonElement schema) =>
        [.. Member(schema, "symbols").EnumerateArray().Select(symbol => symbol.ToString())];

    private static string FullName(JsonElement schema, string space) =>
        Qualify(Member(schema, "name").ToString(), Text(schema, "namespace") ?? space);

    private static string Qualify(string name, string space) =>
        name.Contains('.', StringComparison.Ordinal) || space.Length == 0 ? name : $"{space}.{name}";

    private static JsonElement Member(JsonElement schema, string name) =>
        schema.TryGetProperty(name, out var member)
            ? member
            : throw new InvalidDataException($"A type lacks '{name}'.");

    private static string? Text(JsonElement schema, string name) =>
        schema.TryGetProperty(name, out var member) && member.ValueKind != JsonValueKind.Null
            ? member.ToString()
            : null;

    private static int Number(JsonElement schema, string name) =>
        int.TryParse(Text(schema, name), CultureInfo.InvariantCulture, out var number) ? number : 0;

    // Python writes such defaults, which are not JSON. A reader has no use for any default.
    [GeneratedRegex("""\x22default\x22\s*:\s*(NaN|-?Infinity)""")]
    private static partial Regex BareDefault();
}
