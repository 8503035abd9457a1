using System.Buffers;
using System.Text.Json;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Formats.Output;

namespace FeatureFunctions.Platform.Serving;

/// <summary>The JSON that each kind of model server takes and gives.</summary>
internal static class ModelProtocols
{
    public static ReadOnlyMemory<byte> Request(ModelProtocol protocol, Batch inputs)
    {
        var body = new ArrayBufferWriter<byte>();
        using (var json = new Utf8JsonWriter(body))
        {
            json.WriteStartObject();
            if (protocol == ModelProtocol.Instances)
            {
                WriteRows(json, "instances", inputs);
            }
            else
            {
                json.WriteStartObject(protocol == ModelProtocol.MLflow ? "dataframe_split" : "input_data");
                json.WriteStartArray("columns");
                foreach (var name in inputs.Names)
                    json.WriteStringValue(name);
                json.WriteEndArray();
                WriteRows(json, "data", inputs);
                json.WriteEndObject();
            }
            json.WriteEndObject();
        }
        return body.WrittenMemory;
    }

    /// <exception cref="ModelEndpointException">The reply does not hold one prediction for each row.</exception>
    public static JsonElement[] Predictions(ModelProtocol protocol, byte[] reply, int rows)
    {
        var root = Parse(reply) ?? throw new ModelEndpointException("sent a reply that is not JSON");
        var isBare = protocol == ModelProtocol.AzureML;
        if ((isBare ? root : Member(root, "predictions")) is not { ValueKind: JsonValueKind.Array } list)
            throw new ModelEndpointException(
                $"sent a reply that is not {(isBare ? "an array" : "an object with an array named 'predictions'")}. Check the model's protocol"
            );
        JsonElement[] predictions = [.. list.EnumerateArray()];
        if (predictions.Length != rows)
            throw new ModelEndpointException($"sent {predictions.Length} prediction(s) for {rows} row(s)");
        var missing = Array.FindIndex(predictions, prediction => prediction.ValueKind == JsonValueKind.Null);
        return missing < 0
            ? predictions
            : throw new ModelEndpointException($"sent null as the prediction for row {missing}");
    }

    /// <summary>
    /// The message of an error reply: <c>error</c> (TF Serving, KServe), <c>error.message</c> (Vertex AI) or
    /// <c>message</c> (MLflow, Azure ML).
    /// </summary>
    public static string? ErrorText(byte[] reply)
    {
        var root = Parse(reply);
        var error = Member(root, "error");
        return
            (Member(error, "message") ?? error ?? Member(root, "message") ?? Member(root, "detail"))
                is { ValueKind: JsonValueKind.String } text
            ? text.GetRawText()[1..^1]
            : null;
    }

    private static void WriteRows(Utf8JsonWriter json, string name, Batch inputs)
    {
        json.WriteStartArray(name);
        for (var row = 0; row < inputs.RowCount; row++)
        {
            json.WriteStartArray();
            foreach (var column in inputs.Columns)
                JsonValues.Write(json, column[row]);
            json.WriteEndArray();
        }
        json.WriteEndArray();
    }

    private static JsonElement? Member(JsonElement? element, string name) =>
        element is { ValueKind: JsonValueKind.Object } owner && owner.TryGetProperty(name, out var member)
            ? member
            : null;

    private static JsonElement? Parse(byte[] reply)
    {
        try
        {
            return System.Text.Unicode.Utf8.IsValid(reply) ? JsonElement.Parse(reply) : null;
        }
        catch (JsonException)
        {
            return null;
        }
    }
}
