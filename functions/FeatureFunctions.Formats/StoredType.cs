using System.Text.Json.Nodes;
using FeatureFunctions.Core.Data;
using Parquet.Meta;
using Physical = Parquet.Meta.Type;

namespace FeatureFunctions.Formats;

/// <summary>How Parquet, Delta and Avro each spell a type. A list is its format's array of the item's.</summary>
internal sealed record StoredType(
    DataType Type,
    Physical Physical,
    ConvertedType? Converted,
    string DeltaName,
    string AvroName,
    string? AvroLogical = null
)
{
    private static readonly StoredType[] All =
    [
        new(DataType.String, Physical.BYTE_ARRAY, ConvertedType.UTF8, "string", "string"),
        new(DataType.Long, Physical.INT64, null, "long", "long"),
        new(DataType.Double, Physical.DOUBLE, null, "double", "double"),
        new(DataType.Bool, Physical.BOOLEAN, null, "boolean", "boolean"),
        new(DataType.Date, Physical.INT32, ConvertedType.DATE, "date", "int", "date"),
        new(
            DataType.Timestamp,
            Physical.INT64,
            ConvertedType.TIMESTAMP_MICROS,
            "timestamp",
            "long",
            "timestamp-micros"
        ),
    ];

    /// <summary>For a list, that of its items.</summary>
    public static StoredType Of(DataType type) => Array.Find(All, stored => stored.Type == type.Item())!;

    /// <summary>For a column that we wrote.</summary>
    public static StoredType Of(SchemaElement leaf)
    {
        var isInstant = leaf.LogicalType?.TIMESTAMP is not null || leaf.ConvertedType == ConvertedType.TIMESTAMP_MICROS;
        return isInstant ? Of(DataType.Timestamp) : Array.Find(All, stored => stored.Physical == leaf.Type)!;
    }

    public static JsonNode InDelta(DataType type) =>
        type.IsList()
            ? new JsonObject
            {
                ["type"] = "array",
                ["elementType"] = Of(type).DeltaName,
                ["containsNull"] = true,
            }
            : Of(type).DeltaName;

    public static DataType FromDelta(JsonNode type) =>
        type is JsonObject array
            ? FromDelta(array["elementType"]!).ListOf()!.Value
            : All.First(stored => stored.DeltaName == (string)type!).Type;

    public static JsonNode InAvro(DataType type) =>
        Of(type) switch
        {
            var item when type.IsList() => new JsonObject { ["type"] = "array", ["items"] = item.AvroName },
            { AvroLogical: { } logical } stored => new JsonObject
            {
                ["type"] = stored.AvroName,
                ["logicalType"] = logical,
            },
            var stored => stored.AvroName,
        };
}
