using FeatureFunctions.Core.Data;
using NodaTime;

namespace FeatureFunctions.Core.Definitions;

/// <summary>Lengths are in microseconds.</summary>
/// <param name="Sizes">As they were written.</param>
internal abstract record Window(IReadOnlyList<long> Sizes)
{
    /// <summary>The size of a window with no start: longer than all the time there is, yet far from overflow.</summary>
    public const long All = 20_000 * 365 * Micros.Day;

    /// <summary>The greatest size.</summary>
    public long Size { get; } = Sizes.Max();

    public static string Format(long size) => size == All ? "all" : Durations.Format(size);

    protected string SizesText => Sizes is [var only] ? Format(only) : $"[{string.Join(", ", Sizes.Select(Format))}]";

    public abstract string Describe();
}

/// <summary>Also a tumbling window, which hops by its own size.</summary>
internal sealed record HoppingWindow(IReadOnlyList<long> Sizes, long Every) : Window(Sizes)
{
    /// <summary>Windows end at this reading of the zone's clock, plus multiples of <see cref="Every"/>.</summary>
    public long Origin { get; init; }

    /// <summary>Null for UTC.</summary>
    public DateTimeZone? Zone { get; init; }

    /// <summary>
    /// How long after an event the feature table has rows. Later, only a window with no start still holds it.
    /// </summary>
    public long TableReach => Sizes.Where(size => size != All).DefaultIfEmpty(Every).Max();

    public override string Describe()
    {
        var hops =
            Sizes is [var only] && only == Every
                ? $"tumbling {SizesText}"
                : $"hopping {SizesText} every {Durations.Format(Every)}";
        var origin = Origin == 0 ? "" : $" from {Micros.Format(Origin).TrimEnd('Z')}";
        return hops + origin + (Zone is null ? "" : $" in {Zone.Id}");
    }
}

internal sealed record TrailingWindow(IReadOnlyList<long> Sizes) : Window(Sizes)
{
    public override string Describe() => $"trailing {SizesText}";
}

/// <summary>Which edges belong to a period, as in pandas. The left one is its start.</summary>
internal enum Closed
{
    Both,
    Left,
    Right,
    Neither,
}
