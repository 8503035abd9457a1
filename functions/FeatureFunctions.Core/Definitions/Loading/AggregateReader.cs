using System.Globalization;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions.Yaml;

namespace FeatureFunctions.Core.Definitions.Loading;

/// <summary>Reads what a windowed feature computes, and from what.</summary>
internal static class AggregateReader
{
    private const int UsuallyExactUpTo = 256;

    private static readonly Dictionary<string, Aggregate[]> Takers = new()
    {
        ["p"] = [Aggregate.Percentile],
        ["k"] = [Aggregate.LastK],
        ["exact_up_to"] = [Aggregate.CountDistinct, Aggregate.Percentile, Aggregate.Median],
    };

    /// <summary>The settings that only some aggregates have.</summary>
    public static IEnumerable<string> Parameters => Takers.Keys;

    public static FeatureDefinition Read(string name, Settings settings, ColumnScope scope)
    {
        var aggregate = settings.Required("agg", "avg").OneOf("aggregate", AggregateNames.All);
        foreach (var (parameter, takers) in Takers)
        {
            if (settings[parameter] is { } stray && !takers.Contains(aggregate))
                throw stray.Mistake(
                    $"'{parameter}' is a setting of {string.Join(", ", takers.Select(AggregateNames.Name))}, and not of {aggregate.Name()}."
                );
        }

        if (aggregate == Aggregate.Count && settings["of"] is null or { Scalar: "*" })
            return new(name, null, aggregate);

        var of = settings.Required("of", "amount");
        var input = scope.Compile(of, boolAsLong: IsOfNumbers(aggregate));
        if (TypeMistake(aggregate, input.Type) is { } mistake)
            throw of.Mistake(mistake);

        var feature = new FeatureDefinition(name, input, aggregate);
        var exactUpTo = settings["exact_up_to"] is { } most
            ? Count(most, "exact_up_to", DefinitionLimits.ExactValues)
            : UsuallyExactUpTo;
        return aggregate switch
        {
            Aggregate.CountDistinct => feature with { ExactUpTo = exactUpTo },
            Aggregate.Median => feature with { ExactUpTo = exactUpTo, P = 0.5 },
            Aggregate.Percentile => feature with { ExactUpTo = exactUpTo, P = Share(settings.Required("p", "0.95")) },
            Aggregate.LastK => feature with
            {
                K = Count(settings.Required("k", "10"), "k", DefinitionLimits.RecentValues),
            },
            _ => feature,
        };
    }

    private static bool IsOfNumbers(Aggregate aggregate) =>
        aggregate
            is Aggregate.Sum
                or Aggregate.Avg
                or Aggregate.Stddev
                or Aggregate.Variance
                or Aggregate.Percentile
                or Aggregate.Median;

    private static string? TypeMistake(Aggregate aggregate, DataType type) =>
        aggregate switch
        {
            Aggregate.Count or Aggregate.First or Aggregate.Last => null,
            _ when type.IsList() =>
                $"{aggregate.Name()} needs single values, and this is a {type.Name()}. Use count, first or last, or take its length.",
            _ when IsOfNumbers(aggregate) && !type.IsNumeric() =>
                $"{aggregate.Name()} needs a long, double or bool, and this is a {type.Name()}. "
                    + "Change the column's type, or use count, min, max or last.",
            Aggregate.LastK when type.ListOf() is null =>
                $"last_k makes a list of longs, doubles or strings, and this is a {type.Name()}. Cast it to one of those.",
            _ => null,
        };

    private static int Count(YamlValue value, string setting, int most) =>
        int.TryParse(value.Text, NumberStyles.None, CultureInfo.InvariantCulture, out var count)
        && count >= 1
        && count <= most
            ? count
            : throw value.Mistake($"'{setting}' is a whole number from 1 to {most:N0}, not '{value.Text}'.");

    private static double Share(YamlValue value) =>
        double.TryParse(value.Text, NumberStyles.Float, CultureInfo.InvariantCulture, out var share)
        && share is >= 0 and <= 1
            ? share
            : throw value.Mistake(
                $"'p' is a share from 0 to 1, not '{value.Text}'. For the 95th percentile, write 0.95."
            );
}
