using System.Runtime.CompilerServices;
using System.Text.Json;
using FeatureFunctions.Core;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Platform.Models;
using FeatureFunctions.Platform.Registry;
using FeatureFunctions.Platform.Telemetry;
using NodaTime;

namespace FeatureFunctions.Platform.Serving;

/// <summary>Joins a request's own values with stored features, and asks the service's model.</summary>
internal sealed class Predictor(
    FeatureLookup lookup,
    CurrentModels models,
    IRegistry registry,
    ModelEndpointClient endpoints
)
{
    // One for each service, since the serving log keeps a page for each definition that answers.
    private readonly ConditionalWeakTable<ServiceDefinition, ServiceDefinition> _narrowed = [];

    /// <param name="body">An object of keys and request values, or an array of such.</param>
    public Task<Predictions> PredictAsync(
        ServiceDefinition service,
        JsonElement body,
        long at,
        CancellationToken cancellation
    ) => FeatureMetrics.TimePredictionAsync(service.Name, () => JoinAndAskAsync(service, body, at, cancellation));

    private async Task<Predictions> JoinAndAskAsync(
        ServiceDefinition service,
        JsonElement body,
        long at,
        CancellationToken cancellation
    )
    {
        var isArray = body.ValueKind == JsonValueKind.Array;
        var rows = isArray ? RequestField.CountRows(body, "items") : 1;
        var given = ReadGiven(service, isArray ? [.. body.EnumerateArray()] : [body], isArray);
        var model = service.Model is null ? await CurrentAsync(service, cancellation) : null;
        Predictions predictions;
        try
        {
            predictions = await JoinAsync(service);
        }
        catch (HttpProblemException)
        {
            // A feature is still being filled. It may be one that the service has gained, and the model does not take.
            var narrowed = model?.Narrowed ?? _narrowed.GetValue(service, whole => whole.Narrowed(whole.Inputs));
            if (narrowed.Features.Count == service.Features.Count)
                throw;
            predictions = await JoinAsync(narrowed);
        }

        if (model is not null)
            return predictions with { Scores = model.Score(predictions.Inputs), ModelVersion = model.Version };
        var answers = rows == 0 ? [] : await endpoints.PredictAsync(service.Model!, predictions.Inputs, cancellation);
        return predictions with { OutsideAnswers = answers };

        async Task<Predictions> JoinAsync(ServiceDefinition answering)
        {
            var features = await lookup.ReadAsync(answering.Features, given, rows, at, cancellation);
            var known = FeatureLookup.Known(given, features, at, rows);
            return new(answering, known, answering.ComputeInputs(known), features, isArray);
        }
    }

    /// <summary>
    /// The published model alone, behind the <c>instances</c> protocol. It answers also for a service that names an
    /// endpoint.
    /// </summary>
    public async Task<(double[] Scores, int ModelVersion)> ScoreAsync(
        ServiceDefinition service,
        JsonElement body,
        CancellationToken cancellation
    )
    {
        var instances = InstancesIn(body);
        var model = await CurrentAsync(service, cancellation);
        // Callers from before the service gained an input go on sending the model's own.
        var sendsModelInputs =
            instances.EnumerateArray().FirstOrDefault() is { ValueKind: JsonValueKind.Array } first
            && first.GetArrayLength() == model.Inputs.Count;
        return (model.Score(ReadInstances(sendsModelInputs ? model.Inputs : service.Inputs, instances)), model.Version);
    }

    private async ValueTask<FittedModel> CurrentAsync(ServiceDefinition service, CancellationToken cancellation)
    {
        var model = await models.GetAsync(service.Name, cancellation);
        return new(model, await model.NarrowAsync(service, registry, cancellation));
    }

    private static Dictionary<Field, Column> ReadGiven(ServiceDefinition service, JsonElement[] items, bool isArray)
    {
        RequestField[] fields = [.. RequestField.KeysOf(service.Features), .. RequestField.ValuesOf(service)];
        var columns = Array.ConvertAll(fields, field => new ColumnBuilder(field.Field.Type, items.Length));
        for (var row = 0; row < items.Length; row++)
        {
            var place = isArray ? $" in item {row}" : "";
            if (items[row].ValueKind != JsonValueKind.Object)
                throw new UserErrorException(
                    $"The request{place} must be a JSON object with {string.Join(", ", fields.Select(field => field.Name))}."
                );
            var values = RequestField.FindAllIn(fields, items[row], place);
            for (var i = 0; i < fields.Length; i++)
                columns[i].Add(fields[i].Read(values[i], place));
        }
        return fields.Zip(columns).ToDictionary(pair => pair.First.Field, pair => pair.Second.Build());
    }

    private static JsonElement InstancesIn(JsonElement body) =>
        body.ValueKind == JsonValueKind.Object
        && body.TryGetProperty("instances", out var instances)
        && instances.ValueKind == JsonValueKind.Array
            ? instances
            : throw new UserErrorException("The request must be a JSON object with 'instances', an array of rows.");

    private static Batch ReadInstances(IReadOnlyList<Field> inputs, JsonElement instances)
    {
        var rows = RequestField.CountRows(instances, "instances");
        string[] names = [.. inputs.Select(input => input.Name)];
        ColumnBuilder[] columns = [.. inputs.Select(input => new ColumnBuilder(input.Type, rows))];
        foreach (var (row, instance) in instances.EnumerateArray().Index())
        {
            if (instance.ValueKind != JsonValueKind.Array || instance.GetArrayLength() != inputs.Count)
                throw new UserErrorException(
                    $"Instance {row} must be an array of {inputs.Count} values: {string.Join(", ", names)}."
                );
            var place = $" in instance {row}";
            foreach (var (i, json) in instance.EnumerateArray().Index())
                columns[i].Add(new RequestField(inputs[i], DateTimeZone.Utc).Read(json, place));
        }
        return new(names, [.. columns.Select(column => column.Build())], rows);
    }

    private sealed record FittedModel(PublishedModel Model, ServiceDefinition Narrowed)
    {
        public IReadOnlyList<Field> Inputs => Narrowed.Inputs;

        public int Version => Model.Metadata.Version;

        public double[] Score(Batch known) => Model.Onnx.Score(known.Select(Inputs.Select(input => input.Name)));
    }
}
