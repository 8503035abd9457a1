using System.Collections.Concurrent;
using System.Diagnostics.Metrics;

namespace FeatureFunctions.Platform.Tests.Telemetry;

/// <summary>
/// Listens to the platform's meter. Other tests are heard too, so each test asks by tags that only it causes.
/// </summary>
internal sealed class Measurements : IDisposable
{
    private readonly MeterListener _listener = new();
    private readonly ConcurrentQueue<(string Name, double Value, string[] Tags)> _heard = new();

    public Measurements()
    {
        _listener.InstrumentPublished = (instrument, listener) =>
        {
            if (instrument.Meter.Name == "FeatureFunctions")
                listener.EnableMeasurementEvents(instrument);
        };
        _listener.SetMeasurementEventCallback<long>((instrument, value, tags, _) => Hear(instrument, value, tags));
        _listener.SetMeasurementEventCallback<double>((instrument, value, tags, _) => Hear(instrument, value, tags));
        _listener.Start();
    }

    /// <param name="tags">Each as <c>name=value</c>.</param>
    public double[] Of(string name, params string[] tags) =>
        [.. _heard.Where(one => one.Name == name && !tags.Except(one.Tags).Any()).Select(one => one.Value)];

    public void Dispose() => _listener.Dispose();

    private void Hear(Instrument instrument, double value, ReadOnlySpan<KeyValuePair<string, object>> tags) =>
        _heard.Enqueue((instrument.Name, value, [.. tags.ToArray().Select(tag => $"{tag.Key}={tag.Value}")]));
}
