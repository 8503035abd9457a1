using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Expressions;

namespace FeatureFunctions.Core.Definitions;

internal sealed record ViewDefinition(
    string Name,
    int Version,
    EntityDefinition Entity,
    SourceDefinition Source,
    IReadOnlyList<FeatureDefinition> Features
)
{
    public string? Description { get; init; }

    public Expression? Where { get; init; }

    public Window? Window { get; init; }

    /// <summary>In microseconds. Only a view with no window has one.</summary>
    public long? Ttl { get; init; }

    public bool Online { get; init; } = true;

    /// <summary>Changes exactly when the view's meaning does, also through its source or a lookup.</summary>
    public string Fingerprint { get; init; } = "";

    public string Id => $"{Name}@{Version}";

    /// <summary>The name as people write it: without the version when that is 1.</summary>
    public string Label => Version == 1 ? Name : Id;

    public IReadOnlyList<Field> Keys =>
        [.. Entity.Keys.Select(key => Source.Fields.First(column => column.Name == key))];
}

/// <param name="Input">What is taken from each event. Null only for a count of events.</param>
/// <param name="Aggregate">Null in a view with no window.</param>
internal sealed record FeatureDefinition(string Name, Expression? Input, Aggregate? Aggregate = null)
{
    public string? Description { get; init; }

    /// <summary>Stands in for null. It has the feature's <see cref="Type"/>.</summary>
    public Value Default { get; init; }

    public DataType Type =>
        Aggregate switch
        {
            Definitions.Aggregate.Count => DataType.Long,
            Definitions.Aggregate.Avg or Definitions.Aggregate.Stddev or Definitions.Aggregate.Variance =>
                DataType.Double,
            _ => Input!.Type,
        };
}

internal enum Aggregate
{
    Count,
    Sum,
    Avg,
    Min,
    Max,
    Stddev,
    Variance,
    Last,
}

/// <summary>Lengths are in microseconds.</summary>
internal abstract record Window(long Size);

/// <summary>Also a tumbling window, which hops by its own size.</summary>
internal sealed record HoppingWindow(long Size, long Every) : Window(Size);

/// <param name="ClosedLeft">Leaves out the events at the very instant that is asked for.</param>
internal sealed record TrailingWindow(long Size, bool ClosedLeft = false) : Window(Size);
