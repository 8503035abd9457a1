using System.Diagnostics;
using System.Diagnostics.Metrics;
using System.Text.Json;
using FeatureFunctions.Core;

namespace FeatureFunctions.Platform.Telemetry;

/// <summary>
/// Every metric of the platform. Alerts and dashboards depend on these names and tags, which docs/hosting.md lists.
/// </summary>
internal static class FeatureMetrics
{
    public const string MeterName = "FeatureFunctions";

    public const string JobsFailedName = "featurefn.jobs.failed";
    public const string DeadLetteredName = "featurefn.events.dead_lettered";
    public const string StalenessName = "featurefn.source.staleness";
    public const string OnlineLagName = "featurefn.events.online_lag";
    public const string JobsStalledName = "featurefn.jobs.stalled";
    public const string PredictFailedName = "featurefn.predict.failed";

    /// <summary>
    /// Stands for whatever an unplaced event named, since a sender's text would make tags without end.
    /// </summary>
    public const string UnknownSource = "(unknown)";

    private static readonly Meter Meter = new(MeterName);

    private static readonly Counter<long> JobsFailed = Meter.CreateCounter<long>(
        JobsFailedName,
        "{job}",
        "Jobs that ended as failed."
    );
    private static readonly Counter<long> RowsAccepted = Meter.CreateCounter<long>(
        "featurefn.rows.accepted",
        "{row}",
        "Uploaded rows that were taken in."
    );
    private static readonly Counter<long> RowsRejected = Meter.CreateCounter<long>(
        "featurefn.rows.rejected",
        "{row}",
        "Uploaded rows that were set aside."
    );
    private static readonly Counter<long> EventsAccepted = Meter.CreateCounter<long>(
        "featurefn.events.accepted",
        "{event}",
        "Streamed events that were taken in."
    );
    private static readonly Counter<long> DeadLettered = Meter.CreateCounter<long>(
        DeadLetteredName,
        "{event}",
        "Streamed events that were set aside."
    );
    private static readonly Counter<long> LogDropped = Meter.CreateCounter<long>(
        "featurefn.serving_log.dropped",
        "{prediction}",
        "Predictions that could not be logged."
    );
    private static readonly Gauge<double> Staleness = Meter.CreateGauge<double>(
        StalenessName,
        "s",
        "The time since a source last took in data."
    );

    private static readonly Gauge<double> OnlineLag = Meter.CreateGauge<double>(
        OnlineLagName,
        "s",
        "The age of the oldest stored event that is not online yet."
    );
    private static readonly Gauge<double> JobsStalled = Meter.CreateGauge<double>(
        JobsStalledName,
        "s",
        "The time for which an open job has not advanced."
    );
    private static readonly Counter<long> PredictFailed = Meter.CreateCounter<long>(
        PredictFailedName,
        "{request}",
        "Requests for predictions that failed through no fault of the caller."
    );

    private static readonly Histogram<double> JobDuration = Seconds(
        "featurefn.jobs.duration",
        "The time from a job's arrival to its end.",
        [1, 2.5, 5, 10, 30, 60, 120, 300, 600, 1800, 3600]
    );

    private static readonly Histogram<double> PredictDuration = Seconds(
        "featurefn.predict.duration",
        "The time to read features and ask the model.",
        [0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5]
    );

    /// <summary>Staleness costs storage calls, so it is measured only while something listens.</summary>
    public static bool WantsStaleness => Staleness.Enabled;

    public static void JobEnded(string source, Enum kind, Enum status, TimeSpan duration) =>
        JobDuration.Record(
            Math.Max(0, duration.TotalSeconds),
            Source(source),
            Tag("kind", kind),
            Tag("status", status)
        );

    public static void JobFailed(string source, Enum kind) => JobsFailed.Add(1, Source(source), Tag("kind", kind));

    public static void RowsTakenIn(string source, long accepted, long rejected)
    {
        RowsAccepted.Add(accepted, Source(source));
        RowsRejected.Add(rejected, Source(source));
    }

    public static void EventsTakenIn(string source, long accepted, long deadLettered)
    {
        if (accepted > 0)
            EventsAccepted.Add(accepted, Source(source));
        if (deadLettered > 0)
            DeadLettered.Add(deadLettered, Source(source));
    }

    public static void PredictionsNotLogged(string service, long count) => LogDropped.Add(count, Service(service));

    public static void SourceIsStaleBy(string source, TimeSpan age) =>
        Staleness.Record(Math.Max(0, age.TotalSeconds), Source(source));

    public static void OnlineLagsBy(string source, TimeSpan age) => OnlineLag.Record(age.TotalSeconds, Source(source));

    public static void JobsStalledFor(string source, TimeSpan time) =>
        JobsStalled.Record(time.TotalSeconds, Source(source));

    public static void PredictionFailed(string service) => PredictFailed.Add(1, Service(service));

    public static async Task<T> TimePredictionAsync<T>(string service, Func<Task<T>> predict)
    {
        var start = Stopwatch.GetTimestamp();
        var status = "failed";
        try
        {
            var predictions = await predict();
            status = "succeeded";
            return predictions;
        }
        catch (Exception fault) when (!IsCallers(fault))
        {
            PredictionFailed(service);
            throw;
        }
        finally
        {
            PredictDuration.Record(
                Stopwatch.GetElapsedTime(start).TotalSeconds,
                Service(service),
                new("status", status)
            );
        }
    }

    private static bool IsCallers(Exception fault) =>
        fault is UserErrorException or OperationCanceledException or HttpProblemException { Status: < 500 };

    private static Histogram<double> Seconds(string name, string description, double[] buckets) =>
        Meter.CreateHistogram<double>(
            name,
            "s",
            description,
            tags: null,
            new() { HistogramBucketBoundaries = buckets }
        );

    private static KeyValuePair<string, object?> Source(string name) => new("source", name);

    private static KeyValuePair<string, object?> Service(string name) => new("service", name);

    private static KeyValuePair<string, object?> Tag(string name, Enum value) =>
        new(name, JsonNamingPolicy.SnakeCaseLower.ConvertName(value.ToString()));
}
