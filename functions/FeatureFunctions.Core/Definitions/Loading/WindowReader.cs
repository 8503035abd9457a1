using FeatureFunctions.Core.Definitions.Yaml;

namespace FeatureFunctions.Core.Definitions.Loading;

internal static class WindowReader
{
    private enum Kind
    {
        Hopping,
        Tumbling,
        Trailing,
    }

    private enum Closed
    {
        Both,
        Left,
    }

    public static Window Read(YamlValue value, Mistakes mistakes)
    {
        if (value.Entries is null)
            throw value.Mistake(
                "A window has a kind and a size, as in { kind: trailing, size: 30d } or { kind: hopping, size: "
                    + "4h, every: 1h }."
            );
        var settings = new Settings(new(value, value), "window", mistakes, "kind", "size", "every", "closed");
        var kind = settings.Required("kind", "trailing").OneOf<Kind>("window kind");
        var size = settings.Required("size", "4h").Parse(Durations.Parse);
        if (kind != Kind.Hopping && settings["every"] is { } every)
            throw every.Mistake("Only a hopping window has 'every'. Remove it, or write 'kind: hopping'.");
        if (kind != Kind.Trailing && settings["closed"] is { } closed)
            throw closed.Mistake(
                "Only a trailing window has 'closed'. The others always hold their start and leave out their end. "
                    + "Remove it."
            );
        return kind switch
        {
            Kind.Trailing => new TrailingWindow(
                size,
                settings["closed"]?.OneOf<Closed>("way to close a window named") == Closed.Left
            ),
            Kind.Tumbling => new HoppingWindow(size, size),
            _ => Hopping(size, settings.Required("every", "1h")),
        };
    }

    private static HoppingWindow Hopping(long size, YamlValue hop)
    {
        var every = hop.Parse(Durations.Parse);
        if (every > size)
            throw hop.Mistake(
                $"'every' is longer than 'size' ({Durations.Format(size)}), so some events would be in no window. "
                    + $"Swap the two, or shorten 'every'."
            );
        var windows = (size + every - 1) / every;
        return windows <= DefinitionLimits.WindowsPerEvent
            ? new(size, every)
            : throw hop.Mistake(
                $"Each event would be in {windows:N0} windows, and at most {DefinitionLimits.WindowsPerEvent:N0} are "
                    + $"allowed. Lengthen 'every', or use a trailing window."
            );
    }
}
