using FeatureFunctions.Core;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Events;
using FeatureFunctions.Formats.Input;
using FeatureFunctions.Formats.Reading;
using FeatureFunctions.Platform.History;

namespace FeatureFunctions.Platform.Intake;

/// <summary>Where and when a body of events came.</summary>
/// <param name="FirstPosition">
/// Added to each event's place in the body, where several bodies share an arrival time.
/// </param>
internal readonly record struct Delivery(string Origin, long Arrival, long FirstPosition = 0);

/// <summary>One body's events, through the source's own typing, derivations and checks.</summary>
internal sealed record ParsedEvents(Batch Good, IReadOnlyList<DeadLetter> Bad)
{
    public int Count => Good.RowCount + Bad.Count;

    /// <summary>
    /// Events times the source's columns. An absent value takes memory too, so the size of the body does not bound
    /// this.
    /// </summary>
    public const int MostValues = 10_000_000;

    private static readonly ColumnDefinition GivenTime = new(EventColumns.GivenTime, DataType.Timestamp)
    {
        Optional = true,
    };

    public static ParsedEvents Parse(SourceDefinition source, ReadOnlyMemory<byte> body, Delivery delivery, long now)
    {
        var most = Math.Min(Inbox.MostEvents, MostValues / source.Columns.Count);
        var input = JsonEvents.Read(body, new([.. source.ColumnsToRead, GivenTime], source.TimeZone), most + 1);
        if (input.Rows.RowCount + input.Rejected.Count > most)
            throw new RefusedException($"The body holds more than {most} events. Send them in several requests.");
        var events = SourceRows.ToEvents(
            source,
            input,
            delivery.Origin,
            delivery.Arrival,
            notAfter: now + Micros.Day,
            delivery.FirstPosition
        );
        return new(events.Rows, [.. events.Rejected.Select(row => Letter(source.Name, delivery, row))]);
    }

    public static DeadLetter Letter(string source, Delivery delivery, RejectedRow row) =>
        new(source, Micros.ToDateTime(delivery.Arrival), delivery.Origin, row.Line, row.Column, row.Reason, row.Text);

    public static SourceDefinition Streamable(Project project, string name) =>
        project.Source(name) is { EventId.Count: > 0 } source
            ? source
            : throw new RefusedException(
                $"The source '{name}' has no event_id, so a repeated event could not be told from a new one. "
                    + "Streaming needs one."
            );
}
