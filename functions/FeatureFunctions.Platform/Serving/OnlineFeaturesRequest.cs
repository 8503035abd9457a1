using System.Text.Json;
using FeatureFunctions.Core;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;

namespace FeatureFunctions.Platform.Serving;

/// <summary>A get-online-features request, in the form that Feast's feature server takes.</summary>
/// <param name="Service">Set when the request names a <c>feature_service</c>.</param>
/// <param name="Keys">By the names that the caller used, in the caller's order.</param>
/// <param name="Given">The keys, and those of the service's request values that were sent with them.</param>
internal sealed record OnlineFeaturesRequest(
    IReadOnlyList<FeatureReference> Features,
    ServiceDefinition? Service,
    Batch Keys,
    IReadOnlyDictionary<Field, Column> Given,
    bool FullFeatureNames
)
{
    public static OnlineFeaturesRequest Read(Project project, JsonElement body)
    {
        if (
            body.ValueKind != JsonValueKind.Object
            || Member(body, "entities") is not { ValueKind: JsonValueKind.Object } entities
        )
            throw new UserErrorException(
                "The request must be a JSON object with 'entities', "
                    + "an object that holds an array of values for each key."
            );
        var (features, service) = ReadChoice(project, body);
        var optional = service is null
            ? []
            : RequestField
                .ValuesOf(service)
                .Where(field => service.CountsInFeatures(field.Field) || entities.TryGetProperty(field.Name, out _));
        var columns = RequestField
            .KeysOf(features)
            .Concat(optional)
            .Select(field => ReadColumn(field, entities))
            .ToList();
        // Views with no key have one answer.
        var rows = columns.FirstOrDefault().Values?.Length ?? Math.Min(features.Count, 1);
        foreach (var (_, name, values) in columns.Where(column => column.Values.Length != rows))
            throw new UserErrorException(
                $"In 'entities', '{columns[0].Name}' has {rows} value(s) and '{name}' has {values.Length}. "
                    + $"All must have as many."
            );

        var order = entities.EnumerateObject().Select(member => member.Name).ToList();
        var keys = columns
            .Where(column => column.Field.IsKey)
            .DistinctBy(column => column.Name)
            .OrderBy(column => order.IndexOf(column.Name))
            .ToList();
        var fullNames = Member(body, "full_feature_names")?.ValueKind switch
        {
            null or JsonValueKind.False => false,
            JsonValueKind.True => true,
            _ => throw new UserErrorException("'full_feature_names' must be true or false."),
        };
        return new(
            features,
            service,
            new([.. keys.Select(key => key.Name)], [.. keys.Select(key => key.Values)], rows),
            columns.ToDictionary(column => column.Field.Field, column => column.Values),
            fullNames
        );
    }

    private static (IReadOnlyList<FeatureReference> Features, ServiceDefinition? Service) ReadChoice(
        Project project,
        JsonElement body
    )
    {
        // Beside a service, Feast's request model has an empty list by default.
        var listed = Member(body, "features");
        var listsNone = listed is { ValueKind: JsonValueKind.Array } given && given.GetArrayLength() == 0;
        switch (listsNone ? null : listed, Member(body, "feature_service"))
        {
            case ({ ValueKind: JsonValueKind.Array } list, null)
                when list.EnumerateArray().All(one => one.ValueKind == JsonValueKind.String):
                RequestField.CountRows(list, "features");
                return (project.Features(list.EnumerateArray().Select(one => one.GetString()!)), null);
            case (null, { ValueKind: JsonValueKind.String } name):
                var service = project.Service(name.GetString()!);
                return (service.Features, service);
            default:
                throw new UserErrorException(
                    "The request must have either 'features', an array of one or more \"view:feature\", "
                        + "or 'feature_service', a service's name."
                );
        }
    }

    private static (RequestField Field, string Name, Column Values) ReadColumn(RequestField field, JsonElement entities)
    {
        var (name, values) = field.FindIn(entities, " in 'entities'");
        if (values.ValueKind != JsonValueKind.Array)
            throw new UserErrorException($"In 'entities', '{name}' must be an array of values, also for just one.");
        RequestField.CountRows(values, $"values of '{name}'");
        return (
            field,
            name,
            Column.Of(
                field.Field.Type,
                values.EnumerateArray().Select((json, row) => field.Read(json, $" at position {row}"))
            )
        );
    }

    // Feast's clients send null for what they do not use.
    private static JsonElement? Member(JsonElement body, string name) =>
        body.TryGetProperty(name, out var member) && member.ValueKind != JsonValueKind.Null ? member : null;
}
