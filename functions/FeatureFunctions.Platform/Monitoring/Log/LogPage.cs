using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Windows;
using FeatureFunctions.Platform.Serving;

namespace FeatureFunctions.Platform.Monitoring.Log;

/// <summary>
/// One service's predictions on their way to one file. It keeps values only, so a request's objects die young.
/// </summary>
internal sealed class LogPage
{
    public const string Received = "_received";

    // A text costs its string and its entry in the column's pool.
    private const int TextOverhead = 64;

    private readonly List<Field> _fields;
    private readonly ColumnBuilder[] _values;
    private readonly ColumnBuilder _received = new(DataType.Timestamp);
    private readonly ColumnBuilder _version = new(DataType.Long);
    private readonly ColumnBuilder _prediction = new(DataType.Double);
    private readonly ColumnBuilder _answer = new(DataType.String);

    public LogPage(ServiceDefinition service)
    {
        _fields = ValuesOf(service);
        _values = [.. _fields.Select(field => new ColumnBuilder(field.Type))];
    }

    public int Rows => _received.Length;
    public long Bytes { get; private set; }
    public long Dropped { get; private set; }
    public long Latest { get; private set; }

    /// <summary>Keys, the instant, request values, features, and the inputs derived from them.</summary>
    public static List<Field> ValuesOf(ServiceDefinition service) =>
        [
            .. service
                .Keys.Append(new(Timeline.Timestamp, DataType.Timestamp))
                .Concat(service.Request)
                .Concat(service.Features.Select(feature => new Field(feature.Name, feature.Feature.Type)))
                .Union(service.Inputs),
        ];

    /// <returns>The bytes that the row takes.</returns>
    public long Add(Predictions predictions, int row, long received)
    {
        var before = Bytes;
        for (var i = 0; i < _values.Length; i++)
            Add(_values[i], (predictions.Known.Find(_fields[i].Name) ?? predictions.Inputs[_fields[i].Name])[row]);
        Add(_received, Value.Instant(received));
        Add(_version, predictions.ModelVersion is { } version ? Value.Of(version) : Value.Null);
        Add(_prediction, predictions.Scores is { } scores ? Value.Of(scores[row]) : Value.Null);
        Add(_answer, Value.Of(predictions.OutsideAnswers?[row].GetRawText()));
        Latest = Math.Max(Latest, received);
        return Bytes - before;
    }

    public void Drop(long count, long received)
    {
        Dropped += count;
        Latest = Math.Max(Latest, received);
    }

    public Batch Build() =>
        Batch.Of([
            .. _fields.Zip(_values, (field, values) => (field.Name, values.Build())),
            (Received, _received.Build()),
            ("_model_version", _version.Build()),
            ("_prediction", _prediction.Build()),
            ("_answer", _answer.Build()),
        ]);

    private void Add(ColumnBuilder column, Value value)
    {
        column.Add(value);
        Bytes += sizeof(long) + (value.Pooled is { } text ? TextOverhead + (text.Length * sizeof(char)) : 0);
    }
}
