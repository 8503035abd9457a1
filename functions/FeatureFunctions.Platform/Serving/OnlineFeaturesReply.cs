using System.Text.Json;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Online;
using FeatureFunctions.Formats.Output;

namespace FeatureFunctions.Platform.Serving;

/// <summary>
/// The answer in Feast's form: one result for each key, then each feature, then each value that a service derives.
/// </summary>
internal sealed class OnlineFeaturesReply
{
    private readonly List<Result> _results;

    public OnlineFeaturesReply(OnlineFeaturesRequest request, ServedFeature[] features, long at)
    {
        _results =
        [
            .. request.Keys.Names.Zip(request.Keys.Columns, (name, values) => new Result(name, values)),
            .. features.Select(feature => new Result(
                request.FullFeatureNames ? feature.Reference.QualifiedName : feature.Reference.Name,
                feature.Values,
                feature.Statuses,
                feature.EventTimes
            )),
        ];
        var known = FeatureLookup.Known(request.Given, features, at, request.Keys.RowCount);
        foreach (var derived in request.Service?.Derived ?? [])
        {
            // One that needs a request value is left out unless the caller sent that value.
            if (derived.Expression.Reads.Any(name => known.Find(name) is null))
                continue;
            known = known.With(derived.Name, derived.Expression.Evaluate(known));
            _results.Add(new(derived.Name, known[derived.Name]));
        }
    }

    public void WriteTo(Utf8JsonWriter json)
    {
        json.WriteStartObject();
        json.WriteStartObject("metadata");
        WriteArray(json, "feature_names", _results.Count, i => json.WriteStringValue(_results[i].Name));
        json.WriteEndObject();
        WriteArray(json, "results", _results.Count, i => WriteResult(json, _results[i]));
        json.WriteEndObject();
    }

    private static void WriteResult(Utf8JsonWriter json, Result result)
    {
        var rows = result.Values.Length;
        json.WriteStartObject();
        WriteArray(json, "values", rows, row => JsonValues.Write(json, result.Values[row]));
        WriteArray(json, "statuses", rows, row =>
            json.WriteStringValue(FeatureLookup.Spell(result.Statuses?[row] ?? FeatureStatus.Present))
        );

        // As in Feast, what has no time is stamped 1970.
        WriteArray(json, "event_timestamps", rows, row =>
            json.WriteStringValue(Micros.Format(result.EventTimes?[row] ?? 0))
        );
        json.WriteEndObject();
    }

    private static void WriteArray(Utf8JsonWriter json, string name, int count, Action<int> writeItem)
    {
        json.WriteStartArray(name);
        for (var i = 0; i < count; i++)
            writeItem(i);
        json.WriteEndArray();
    }

    private sealed record Result(
        string Name,
        Column Values,
        FeatureStatus[]? Statuses = null,
        long?[]? EventTimes = null
    );
}
