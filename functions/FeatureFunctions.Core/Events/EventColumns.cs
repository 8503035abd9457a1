using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;

namespace FeatureFunctions.Core.Events;

/// <summary>What history keeps beside a source's own columns. Users' names cannot start with an underscore.</summary>
internal static class EventColumns
{
    /// <summary>The event time; null, with all rows at one instant, in a timeless table.</summary>
    public const string Time = "_time";

    public const string Arrival = "_arrival";

    /// <summary>The upload's path, or the channel that streamed it.</summary>
    public const string Origin = "_origin";

    /// <summary>The line in the upload, or the place in the streamed batch.</summary>
    public const string Position = "_position";

    /// <summary>Only in a withdrawn version: when it was withdrawn.</summary>
    public const string Withdrawn = "_withdrawn";

    /// <summary>A streamed event may carry this, to be replayed at another time than its columns give.</summary>
    public const string GivenTime = "$time";

    public static IReadOnlyList<string> ArrivalOrder { get; } = [Arrival, Origin, Position];

    /// <summary>The columns that say which version of an event id stands.</summary>
    public static IReadOnlyList<string> Ranking(SourceDefinition source) =>
        source.Version is { } version ? [version, .. ArrivalOrder] : ArrivalOrder;

    public static Column[] Ids(SourceDefinition source, Batch events) =>
        [.. source.EventId.Select(name => events[name])];

    public static IReadOnlyList<Field> Of(SourceDefinition source) =>
        [
            .. source.Fields,
            new(Time, DataType.Timestamp),
            new(Arrival, DataType.Timestamp),
            new(Origin, DataType.String),
            new(Position, DataType.Long),
        ];

    public static IReadOnlyList<Field> Of(SourceDefinition source, IEnumerable<string> names)
    {
        var wanted = names.ToHashSet();
        return [.. Of(source).Where(field => wanted.Contains(field.Name))];
    }
}
