using System.Globalization;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions.Yaml;
using NodaTime;

namespace FeatureFunctions.Core.Definitions.Loading;

/// <summary>A window, and the settings that are written with it.</summary>
internal sealed record LoadedWindow(Window Window, Closed Closed, long Offset);

internal static class WindowReader
{
    private enum Kind
    {
        Hopping,
        Tumbling,
        Trailing,
    }

    public static LoadedWindow Read(YamlValue value, Mistakes mistakes)
    {
        if (value.Entries is null)
            throw value.Mistake(
                "A window has a kind and a size, as in { kind: trailing, size: 30d } or { kind: hopping, size: "
                    + "4h, every: 1h }."
            );
        var settings = new Settings(
            new(value, value),
            "window",
            mistakes,
            "kind",
            "size",
            "every",
            "closed",
            "offset",
            "time_zone",
            "origin"
        );
        var kind = settings.Required("kind", "trailing").OneOf<Kind>("window kind");
        var sizes = Sizes(settings.Required("size", "4h"), kind);
        if (kind != Kind.Hopping && settings["every"] is { } every)
            throw every.Mistake("Only a hopping window has 'every'. Remove it, or write 'kind: hopping'.");
        if (kind != Kind.Trailing && settings["closed"] is { } closed)
            throw closed.Mistake(
                "Only a trailing window has 'closed'. The others always hold their start and leave out their end. "
                    + "Remove it."
            );
        if (kind == Kind.Trailing && (settings["time_zone"] ?? settings["origin"]) is { } aligned)
            throw aligned.Mistake(
                "A trailing window ends at the instant that is asked for, so it has no 'time_zone' or 'origin'. "
                    + "Remove it."
            );

        Window window = kind switch
        {
            Kind.Trailing => new TrailingWindow(sizes),
            Kind.Tumbling => Aligned(new(sizes, sizes[0]), settings),
            _ => Aligned(Hopping(sizes, settings.Required("every", "1h")), settings),
        };
        return new(window, ClosedOf(settings), OffsetOf(settings));
    }

    public static Closed ClosedOf(Settings settings) =>
        settings["closed"]?.OneOf<Closed>("way to close a window named") ?? Closed.Both;

    public static long OffsetOf(Settings settings) => settings["offset"]?.Parse(Durations.Parse) ?? 0;

    /// <summary>Each size as it was written, for the names of the features.</summary>
    public static IEnumerable<string> SizeNames(YamlValue window) =>
        window.Map.First(entry => entry.Name == "size").Value.List.Select(size => size.Text);

    private static List<long> Sizes(YamlValue value, Kind kind)
    {
        var sizes = new List<long>();
        foreach (var item in value.IsNull ? [value] : value.List)
        {
            var size = item.Text == "all" ? Window.All : item.Parse(Durations.Parse);
            if (kind == Kind.Tumbling && (size == Window.All || sizes.Count > 0))
                throw item.Mistake(
                    "A tumbling window hops by its own size, so it has just one, and not 'all'. Write 'kind: "
                        + "hopping' with 'every'."
                );
            if (sizes.Contains(size))
                throw item.Mistake($"The size {Window.Format(size)} is listed twice.");
            sizes.Add(size);
        }
        return sizes.Count > 0
            ? sizes
            : throw value.Mistake("'size' is empty. Write one, as in 4h, or several, as in [1d, 7d, all].");
    }

    private static HoppingWindow Hopping(List<long> sizes, YamlValue hop)
    {
        var window = new HoppingWindow(sizes, hop.Parse(Durations.Parse));
        if (window.Every > sizes.Min())
            throw hop.Mistake(
                $"'every' is longer than 'size' ({Durations.Format(sizes.Min())}), "
                    + "so some events would be in no window. Swap the two, or shorten 'every'."
            );
        var windows = (window.TableReach + window.Every - 1) / window.Every;
        return windows <= DefinitionLimits.WindowsPerEvent
            ? window
            : throw hop.Mistake(
                $"Each event would be in {windows:N0} windows, and at most {DefinitionLimits.WindowsPerEvent:N0} are "
                    + "allowed. Lengthen 'every', or use a trailing window."
            );
    }

    private static HoppingWindow Aligned(HoppingWindow window, Settings settings)
    {
        var zone = settings["time_zone"] is { } name ? SourceReader.Zone(name) : DateTimeZone.Utc;
        return window with
        {
            Zone = zone == DateTimeZone.Utc ? null : zone,
            Origin = settings["origin"] is { } origin ? Reading(origin) : 0,
        };
    }

    private static long Reading(YamlValue origin)
    {
        string[] patterns = ["yyyy-MM-dd", "yyyy-MM-dd HH:mm", "yyyy-MM-dd HH:mm:ss"];
        return DateTime.TryParseExact(
            origin.Text.Replace('T', ' '),
            patterns,
            CultureInfo.InvariantCulture,
            DateTimeStyles.None,
            out var reading
        )
            ? Micros.From(new(reading, TimeSpan.Zero))
            : throw origin.Mistake(
                "'origin' is a date or a time on the window's own clock, with no offset, "
                    + $"as in 2024-01-01 or 2024-01-01 06:00. '{origin.Text}' is not."
            );
    }
}
