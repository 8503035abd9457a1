using System.Text.Json;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Expressions;

namespace FeatureFunctions.Core.Definitions;

/// <param name="Input">What is taken from each event. Null only for a count of events.</param>
/// <param name="Aggregate">Null in a view with no window.</param>
internal sealed record FeatureDefinition(string Name, Expression? Input, Aggregate? Aggregate = null)
{
    public string? Description { get; init; }

    /// <summary>Its name as it was written, without the size that <see cref="Name"/> may end in.</summary>
    public string Measure { get; init; } = Name;

    /// <summary>The size of its window. Null with no window.</summary>
    public long? Size { get; init; }

    /// <summary>Events that fail this give it no value.</summary>
    public Expression? Where { get; init; }

    /// <summary>Stands in for null. It has the feature's <see cref="Type"/>.</summary>
    public Value Default { get; init; }

    /// <summary>For a percentile or a median: the share of the values that lie below it.</summary>
    public double P { get; init; }

    /// <summary>For <c>last_k</c>: the most values in its list.</summary>
    public int K { get; init; }

    /// <summary>For a distinct count, a percentile or a median: how many values it takes before it estimates.</summary>
    public int ExactUpTo { get; init; }

    public IEnumerable<string> Reads => [.. Input?.Reads ?? [], .. Where?.Reads ?? []];

    /// <summary>A count of events takes a bool from each.</summary>
    public DataType InputType => Input?.Type ?? DataType.Bool;

    public DataType Type =>
        Aggregate switch
        {
            Definitions.Aggregate.Count or Definitions.Aggregate.CountDistinct => DataType.Long,
            Definitions.Aggregate.Percentile or Definitions.Aggregate.Median => DataType.Double,
            Definitions.Aggregate.LastK => Input!.Type.ListOf()!.Value,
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
    First,
    CountDistinct,
    Percentile,
    Median,
    LastK,
}

internal static class AggregateNames
{
    /// <summary>As features.yaml spells it.</summary>
    public static string Name(this Aggregate aggregate) =>
        JsonNamingPolicy.SnakeCaseLower.ConvertName(aggregate.ToString());

    public static IReadOnlyDictionary<string, Aggregate> All { get; } = Enum.GetValues<Aggregate>().ToDictionary(Name);
}
