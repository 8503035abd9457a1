using System.Text.Json;
using FeatureFunctions.Core;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Formats.Reading;
using NodaTime;

namespace FeatureFunctions.Platform.Serving;

/// <summary>A key or request value that a caller must send, and how it is read from JSON.</summary>
/// <param name="Zone">For a time that has none: that of the source which supplies the value in training.</param>
/// <param name="Alias">The entity's name, which may stand for its only key.</param>
internal sealed record RequestField(Field Field, DateTimeZone Zone, bool IsKey = false, string? Alias = null)
{
    public const int MostRows = 1000;

    private const int LongestShown = 60;
    private const int MostUnknownShown = 5;

    public string Name => Field.Name;

    private string Kind => IsKey ? "key" : "request value";

    public static IEnumerable<RequestField> KeysOf(IEnumerable<FeatureReference> features) =>
        FeatureReference
            .UsesOf(features)
            .SelectMany(use =>
                use.Keys.Select(key => new RequestField(key, use.View.Source.TimeZone, IsKey: true, use.AliasOf(key)))
            )
            .DistinctBy(key => key.Field);

    public static IEnumerable<RequestField> ValuesOf(ServiceDefinition service) =>
        service.Request.Select(field => new RequestField(field, service.Training?.Source.TimeZone ?? DateTimeZone.Utc));

    public static int CountRows(JsonElement array, string what)
    {
        var count = array.GetArrayLength();
        return count <= MostRows
            ? count
            : throw new UserErrorException(
                $"The request has {count} {what}, and the most is {MostRows}. Send several requests."
            );
    }

    /// <summary>Each field's value. The error names all that the object lacks, and what it has in their place.</summary>
    public static JsonElement[] FindAllIn(RequestField[] fields, JsonElement owner, string place)
    {
        var values = new JsonElement[fields.Length];
        var causes = new List<string>();
        for (var i = 0; i < fields.Length; i++)
        {
            if (fields[i].TryFindIn(owner) is { } found)
                values[i] = found.Json;
            else
                causes.Add(fields[i].Missing(place));
        }
        if (causes.Count == 0)
            return values;

        var unknown = owner
            .EnumerateObject()
            .Where(member => !fields.Any(field => member.Name == field.Name || member.Name == field.Alias))
            .Select(member => $"'{Shorten(member.Name)}'")
            .Take(MostUnknownShown)
            .ToList();
        if (unknown.Count > 0)
            causes.Add($"The service does not take {string.Join(" or ", unknown)}.");
        throw new UserErrorException(string.Join(' ', causes));
    }

    /// <param name="place">Where the object is in the request, such as " in item 3"; empty for the body itself.</param>
    public (string Name, JsonElement Json) FindIn(JsonElement owner, string place) =>
        TryFindIn(owner) ?? throw new UserErrorException(Missing(place));

    public Value Read(JsonElement json, string place)
    {
        if (json.ValueKind == JsonValueKind.Null)
            return Value.Null;

        // In a file, words such as NA mean null. A caller has JSON's null for that, so only an empty text is read so.
        var isRead = ValueParser.TryRead(json, Field.Type, Zone, out var value, out var reason);
        if (Takes(json.ValueKind) && isRead && (!value.IsNull || Field.Type == DataType.String))
            return value;
        if (Takes(json.ValueKind) && Field.Type.IsList())
            throw new UserErrorException($"The {Kind} '{Name}'{place} must be a {Field.Type.Name()}. {reason}");
        throw new UserErrorException(
            $"The {Kind} '{Name}'{place} must be a {Field.Type.Name()}, and {Shorten(json.GetRawText())} is not."
        );
    }

    private static string Shorten(string sent) => sent.Length > LongestShown ? $"{sent[..LongestShown]}..." : sent;

    private (string Name, JsonElement Json)? TryFindIn(JsonElement owner)
    {
        if (owner.TryGetProperty(Name, out var json))
            return (Name, json);
        if (Alias is not null && owner.TryGetProperty(Alias, out json))
            return (Alias, json);
        return null;
    }

    private string Missing(string place) => $"The {Kind} '{Name}' ({Field.Type.Name()}) is missing{place}.";

    // A key may be sent as 13851 or "13851". Any other value must have the JSON type that suits it.
    private bool Takes(JsonValueKind kind) =>
        kind switch
        {
            JsonValueKind.Number => IsKey || Field.Type is DataType.Long or DataType.Double or DataType.Bool,
            JsonValueKind.String => IsKey || Field.Type is DataType.String or DataType.Date or DataType.Timestamp,
            JsonValueKind.Array => Field.Type.IsList(),
            JsonValueKind.True or JsonValueKind.False => Field.Type == DataType.Bool,
            _ => false,
        };
}
