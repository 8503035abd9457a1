using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Events;
using FeatureFunctions.Core.Windows;

namespace FeatureFunctions.Platform.TrainingSets;

/// <summary>Turns the events of a service's training source into rows of keys, time, inputs and label.</summary>
internal sealed class TrainingRows(ServiceDefinition service, TrainingDefinition training, FeatureJoin join)
{
    // What a request would send.
    private readonly List<Field> _supplied = [.. service.Keys.Union(service.Request)];

    public IReadOnlyList<Field> Fields { get; } =
    [
        .. service.Keys,
        new(Timeline.Timestamp, DataType.Timestamp),
        .. service.Inputs.Except(service.Keys),
        new(TrainingSetBuilder.Label, training.Label.Type),
    ];

    /// <summary>The source's columns that the events must have.</summary>
    public IEnumerable<string> Reads =>
        [.. _supplied.Select(training.ColumnOf), .. training.Label.Reads, training.At ?? EventColumns.Time];

    public async Task<Batch> OfAsync(Batch events, CancellationToken cancellation)
    {
        var timed = AtPrediction(events);
        var instants = timed[EventColumns.Time];
        var requests = Batch.Of([
            .. _supplied.Select(field => (field.Name, As(field.Type, timed[training.ColumnOf(field)]))),
            (Timeline.Timestamp, instants),
        ]);
        var joined = await join.AppendAsync(requests, (_, key) => requests[key.Name], instants.Bits, cancellation);
        var computed = service.ComputeInputs(joined).With(TrainingSetBuilder.Label, training.Label.Evaluate(timed));
        return Batch.Of([.. Fields.Select(field => (field.Name, computed.Find(field.Name) ?? requests[field.Name]))]);
    }

    // A source's long may supply a request's double.
    private static Column As(DataType type, Column column) =>
        column.Type == type
            ? column
            : new(type, Array.ConvertAll(column.Bits, whole => BitConverter.DoubleToInt64Bits(whole)), column.Nulls);

    // An event that lacks the instant of its prediction is left out.
    private Batch AtPrediction(Batch events)
    {
        if (training.At is not { } at)
            return events;
        var instants = EventDerivation.Instants(events[at], training.Source.TimeZone);
        var timed = events.Replace(EventColumns.Time, instants);
        return timed.Keep(RowOrder.Where(timed.RowCount, row => !instants.IsNull(row)));
    }
}
