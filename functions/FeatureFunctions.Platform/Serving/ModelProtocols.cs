using System.Buffers;
using System.Globalization;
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
            switch (protocol)
            {
                case ModelProtocol.Instances:
                    WriteRows(json, "instances", inputs, WriteValue);
                    break;
                case ModelProtocol.TFServing when inputs.Columns.All(IsNumber):
                    WriteRows(json, "instances", inputs, WriteTensorValue);
                    break;
                case ModelProtocol.TFServing:
                    WriteNamedTensors(json, inputs);
                    break;
                default:
                    WriteFrame(json, protocol, inputs);
                    break;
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

    private static void WriteFrame(Utf8JsonWriter json, ModelProtocol protocol, Batch inputs)
    {
        json.WriteStartObject(protocol == ModelProtocol.MLflow ? "dataframe_split" : "input_data");
        json.WriteStartArray("columns");
        foreach (var name in inputs.Names)
            json.WriteStringValue(name);
        json.WriteEndArray();
        if (protocol == ModelProtocol.AzureML)
        {
            // Without an index, Azure ML's scoring script takes "columns" and "data" for the names of tensors.
            json.WriteStartArray("index");
            for (var row = 0; row < inputs.RowCount; row++)
                json.WriteNumberValue(row);
            json.WriteEndArray();
        }
        WriteRows(json, "data", inputs, WriteValue);
        json.WriteEndObject();
    }

    // A tensor has one type, so with text or a list among the inputs each is a tensor of its own.
    private static void WriteNamedTensors(Utf8JsonWriter json, Batch inputs)
    {
        json.WriteStartArray("instances");
        for (var row = 0; row < inputs.RowCount; row++)
        {
            json.WriteStartObject();
            foreach (var (name, column) in inputs.Names.Zip(inputs.Columns))
            {
                json.WritePropertyName(name);
                WriteTensorValue(json, column, row);
            }
            json.WriteEndObject();
        }
        json.WriteEndArray();
    }

    private static bool IsNumber(Column column) => column.Type.IsNumeric() || column.Type == DataType.Bool;

    private static void WriteValue(Utf8JsonWriter json, Column column, int row) => WriteValue(json, column[row]);

    private static void WriteValue(Utf8JsonWriter json, Value value)
    {
        if (value.Type == DataType.Double)
            WriteWithPoint(json, value.Number);
        else if (value.Type == DataType.DoubleList)
            WriteDoubles(json, value);
        else
            JsonValues.Write(json, value);
    }

    private static void WriteDoubles(Utf8JsonWriter json, Value list)
    {
        json.WriteStartArray();
        foreach (var number in PackedList.Doubles(list.Pooled))
            WriteWithPoint(json, number);
        json.WriteEndArray();
    }

    // TensorFlow Serving takes no null, and no bool for a float. It does take NaN, which is not JSON.
    private static void WriteTensorValue(Utf8JsonWriter json, Column column, int row)
    {
        if (column.Type.IsList())
            WriteValue(json, column.IsNull(row) ? Value.List(column.Type, []) : column[row]);
        else if (!IsNumber(column))
            json.WriteStringValue(column.IsNull(row) ? "" : column[row].ToString());
        else if (column.IsNull(row))
            json.WriteRawValue("NaN", skipInputValidation: true);
        else
            WriteWithPoint(json, column[row].Number);
    }

    // Servers type a number by its spelling: 20000000 is an integer, and too large for a float tensor.
    private static void WriteWithPoint(Utf8JsonWriter json, double number)
    {
        var text = number.ToString("R", CultureInfo.InvariantCulture);
        json.WriteRawValue(text.AsSpan().ContainsAny('.', 'E') ? text : $"{text}.0", skipInputValidation: true);
    }

    private static void WriteRows(
        Utf8JsonWriter json,
        string name,
        Batch inputs,
        Action<Utf8JsonWriter, Column, int> write
    )
    {
        json.WriteStartArray(name);
        for (var row = 0; row < inputs.RowCount; row++)
        {
            json.WriteStartArray();
            foreach (var column in inputs.Columns)
                write(json, column, row);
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
