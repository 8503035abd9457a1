using System.Text.Encodings.Web;
using FeatureFunctions.Cli.Terminal;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Windows;

namespace FeatureFunctions.Cli.Training;

/// <summary>A call of <c>predict</c> to try, with the values of the last row of a training set.</summary>
internal sealed class SampleRequest(ServiceDefinition service)
{
    private Batch? _last;

    /// <summary>The row's instant.</summary>
    public string At => _last![Timeline.Timestamp][0].ToString();

    /// <returns>The same rows, so that this can watch a set go by.</returns>
    public Batch Note(Batch rows)
    {
        if (rows.RowCount > 0)
            _last = rows.Slice(rows.RowCount - 1, 1).Compact();
        return rows;
    }

    public string Curl(Uri host, bool needsKey)
    {
        var url = new Uri(host, $"/api/predict/{service.Name}");
        var key = needsKey ? " -H 'x-functions-key: YOUR_KEY'" : "";
        var members = service.Keys.Union(service.Request).Select(field => $"\"{field.Name}\": {Json(field)}");
        var body = $"{{{string.Join(", ", members)}}}";
        return $"curl {Shell.Word(url.ToString())}{key} -d {Shell.Word(body)}";
    }

    private string Json(Field field)
    {
        // An embedding would fill the screen.
        if (field.Type.IsList())
            return "[...]";

        // The set lacks a request value that is not an input itself.
        var value = _last!.Find(field.Name)?[0] ?? Value.Null;
        if (value.IsNull)
            return "null";
        return value.Type.IsNumeric() || value.Type == DataType.Bool
            ? value.ToString()
            : $"\"{JavaScriptEncoder.UnsafeRelaxedJsonEscaping.Encode(value.ToString())}\"";
    }
}
