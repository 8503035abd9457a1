using System.Diagnostics;
using FeatureFunctions.Cli.Terminal;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Formats.Input;
using FeatureFunctions.Formats.Reading;

namespace FeatureFunctions.Cli.Sending;

/// <param name="Unreadable">Rows that could not be typed, and so were not sent. They count among the rejected.</param>
internal sealed record SendResult(long Rows, long Accepted, long Rejected, long Unreadable);

/// <summary>Reads a file as an upload would, and sends its rows in order.</summary>
internal sealed class FileSender(SourceDefinition source, IEventSink sink)
{
    private const int MostEventsInBody = 10_000;
    private const int BodiesPerSecond = 20;
    private const int WarningsShown = 20;

    /// <summary>Events a second. Null sends as fast as they are taken.</summary>
    public double? Rate { get; init; }

    public TimeShift? Shift { get; init; }

    public async Task<SendResult> SendAsync(InputFile file, Action<long> report, CancellationToken cancellation)
    {
        var lines = new EventLines(source);
        var perBody = (int)Math.Clamp(Rate / BodiesPerSecond ?? MostEventsInBody, 1, MostEventsInBody);
        long sent = 0,
            rejected = 0,
            unreadable = 0;
        var clock = new Stopwatch();
        var reader = await TableReader.OpenAsync(file, cancellation);
        await foreach (var batch in reader.ReadAsync(SourceRows.Plan(source), cancellation))
        {
            foreach (var row in batch.Rejected)
            {
                unreadable++;
                if (unreadable <= WarningsShown)
                    Messages.Warning($"{Messages.Describe(file.Name, row)} The row was not sent.");
            }

            clock.Start();
            var rows = Shift?.Apply(batch.Rows) ?? batch.Rows;
            foreach (var (body, events) in lines.Bodies(rows, perBody, sink.BodyBytes))
            {
                if (Rate is { } rate && TimeSpan.FromSeconds(sent / rate) - clock.Elapsed is { Ticks: > 0 } early)
                    await Task.Delay(early, cancellation);
                rejected += await sink.SendAsync(body, cancellation);
                sent += events;
                report(sent);
            }
        }
        return new(sent + unreadable, sent - rejected, rejected + unreadable, unreadable);
    }
}
