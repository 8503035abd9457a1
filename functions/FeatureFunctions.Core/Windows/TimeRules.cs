using FeatureFunctions.Core.Definitions;

namespace FeatureFunctions.Core.Windows;

/// <summary>Which events an answer draws on. Offline and online reads both ask here, and nowhere else.</summary>
/// <param name="size">One of the window's sizes. By default the greatest, whose events include all the others'.</param>
internal readonly struct TimeRules(ViewDefinition view, long? size = null)
{
    private readonly HopGrid? _grid = view.Window is HoppingWindow hopping ? new(hopping) : null;
    private readonly long _reach = size ?? view.Window?.Size ?? view.Ttl ?? 0;
    private readonly long _offset = view.Offset;
    private readonly long _afterStart = view.Closed is Closed.Right or Closed.Neither ? 1 : 0;
    private readonly long _beforeEnd = view.Closed is Closed.Left or Closed.Neither ? 1 : 0;
    private readonly bool _timeless = view.Source.EventTime is null;

    /// <summary>How long after its time an event can still be in a window.</summary>
    private long Span => view.Window is null ? 0 : _reach + (_grid?.Slack ?? 0);

    /// <summary>
    /// A windowed view aggregates the events of this period; a view with no window takes the last of them.
    /// </summary>
    public Period EventsAt(long instant)
    {
        instant -= _offset;
        if (_grid is { } grid)
        {
            var end = grid.EndAt(instant);
            return new(grid.InstantOf(end - _reach), grid.InstantOf(end) - 1);
        }
        return _timeless
            ? Period.Always
            : new(_reach > 0 ? instant - _reach + _afterStart : Period.Always.First, instant - _beforeEnd);
    }

    /// <summary>The first later instant whose answer may draw on another period.</summary>
    public long NextChange(long instant) =>
        _grid is { } grid ? grid.InstantOf(grid.EndAfter(instant - _offset)) + _offset : instant + 1;

    /// <summary>The events that the answers at any of these instants draw on.</summary>
    public Period EventsAt(Period instants) => new(EventsAt(instants.First).First, EventsAt(instants.Last).Last);

    /// <summary>The rows of the feature table that events of this period can touch.</summary>
    public Period RowsOf(Period events) => new(events.First + _offset, events.Last + _offset + Span);

    /// <summary>The events that these rows of the feature table are made from.</summary>
    public Period EventsOf(Period rows) => new(rows.First - _offset - Span, rows.Last - _offset);
}
