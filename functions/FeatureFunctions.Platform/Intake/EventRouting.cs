using System.Text;
using FeatureFunctions.Core;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Formats.Input;
using FeatureFunctions.Formats.Reading;
using FeatureFunctions.Platform.History;
using NodaTime;

namespace FeatureFunctions.Platform.Intake;

/// <summary>Sorts bodies that may be for any source, and turns whatever cannot be placed into dead letters.</summary>
internal sealed class EventRouting(Project? project, long now)
{
    /// <summary>Names an event's source where its message does not.</summary>
    public const string SourceField = "$source";

    private static readonly ReadPlan SourceOnly = new([new(SourceField, DataType.String)], DateTimeZone.Utc);

    private readonly Dictionary<string, List<ParsedEvents>> _bySource = [];
    private readonly List<DeadLetter> _unplaced = [];

    public IReadOnlyList<DeadLetter> Unplaced => _unplaced;

    public IEnumerable<(SourceDefinition Source, IReadOnlyList<ParsedEvents> Bodies)> Placed =>
        _bySource.Select(pair => (project!.Source(pair.Key), (IReadOnlyList<ParsedEvents>)pair.Value));

    public void Add(string? source, ReadOnlyMemory<byte> body, Delivery delivery)
    {
        if (source is { Length: > 0 })
        {
            Place(source, body, delivery);
            return;
        }
        var named = JsonEvents.Read(body, SourceOnly);
        var unnamed =
            "The event names no source. Set the message's 'source' property, "
            + $"or give the JSON object a '{SourceField}'.";
        _unplaced.AddRange(
            named.Rejected.Select(row =>
                ParsedEvents.Letter("", delivery, row with { Reason = $"{unnamed} {row.Reason}" })
            )
        );
        for (var row = 0; row < named.Rows.RowCount; row++)
        {
            var text = named.TextOf!(row);
            var line = named.Lines[row];
            if (named.Rows.Columns[0][row].Text is not { } name)
            {
                _unplaced.Add(ParsedEvents.Letter("", delivery, new(line, null, unnamed, text)));
                continue;
            }
            var alone = delivery with { FirstPosition = delivery.FirstPosition + line - 1 };
            Place(name, Encoding.UTF8.GetBytes(text), alone);
        }
    }

    public void SetAside(string source, ReadOnlyMemory<byte> body, Delivery delivery, string reason) =>
        _unplaced.Add(ParsedEvents.Letter(source, delivery, new(1, null, reason, Encoding.UTF8.GetString(body.Span))));

    private void Place(string name, ReadOnlyMemory<byte> body, Delivery delivery)
    {
        try
        {
            var source = ParsedEvents.Streamable(
                project ?? throw new NotFoundException("No definitions had been applied."),
                name
            );
            var parsed = ParsedEvents.Parse(source, body, delivery, now);
            _bySource.TryAdd(source.Name, []);
            _bySource[source.Name].Add(parsed);
        }
        catch (Exception fault)
        {
            // Even a fault of ours must set the body aside: thrown, it would lose the whole batch or stop the
            // partition.
            var reason =
                fault is UserErrorException
                    ? fault.Message
                    : $"An unexpected {fault.GetType().Name} was thrown while reading it.";
            SetAside(name, body, delivery, reason);
        }
    }
}
