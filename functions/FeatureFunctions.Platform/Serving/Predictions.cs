using System.Runtime.InteropServices;
using System.Text.Json;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Formats.Output;

namespace FeatureFunctions.Platform.Serving;

/// <summary>The answer to a predict request, with all that went into it.</summary>
/// <param name="Service">As it answered, which is without features that are not yet filled and that its model does not take.</param>
/// <param name="Known">Keys, request values, features and <c>timestamp</c>.</param>
/// <param name="Inputs">As a training set holds them: a null stays null, and the model imputes it.</param>
/// <param name="IsArray">Whether the request was an array, as the answer then is.</param>
internal sealed record Predictions(
    ServiceDefinition Service,
    Batch Known,
    Batch Inputs,
    IReadOnlyList<ServedFeature> Features,
    bool IsArray
)
{
    /// <summary>Set when the built-in model answered.</summary>
    public double[]? Scores { get; init; }

    public int? ModelVersion { get; init; }

    /// <summary>Set when an outside endpoint answered.</summary>
    public JsonElement[]? OutsideAnswers { get; init; }

    public void WriteTo(Utf8JsonWriter json)
    {
        if (IsArray)
            json.WriteStartArray();
        for (var row = 0; row < Inputs.RowCount; row++)
            WriteRow(json, row);
        if (IsArray)
            json.WriteEndArray();
    }

    private void WriteRow(Utf8JsonWriter json, int row)
    {
        json.WriteStartObject();
        json.WritePropertyName("prediction");
        if (Scores is not null)
            json.WriteNumberValue(Scores[row]);
        else
            json.WriteRawValue(JsonMarshal.GetRawUtf8Value(OutsideAnswers![row]), skipInputValidation: true);
        json.WriteStartObject("inputs");
        for (var i = 0; i < Inputs.Names.Count; i++)
        {
            json.WritePropertyName(Inputs.Names[i]);
            JsonValues.Write(json, Inputs.Columns[i][row]);
        }
        json.WriteEndObject();
        json.WriteStartObject("statuses");
        foreach (var feature in Features)
            json.WriteString(feature.Reference.Name, FeatureLookup.Spell(feature.Statuses[row]));
        json.WriteEndObject();
        json.WriteEndObject();
    }
}
