using System.Globalization;
using System.Text;
using FeatureFunctions.Cli.Examples;
using NodaTime;

namespace FeatureFunctions.Cli.Simulation;

/// <summary>A real airport's code and time zone, with a rough place and size.</summary>
/// <param name="Cells">Its nine cells of a BTS row, from the id to the world area code.</param>
internal sealed record Airport(
    string Code,
    int Id,
    DateTimeZone Zone,
    int Weight,
    double Latitude,
    double Longitude,
    byte[] Cells
)
{
    // The examples ask about this airport. All other ids are invented, and lie outside the range of the real ones.
    private const int OklahomaCity = 13851;
    private const int FirstInventedId = 90001;

    /// <summary>The busiest first.</summary>
    public static IReadOnlyList<Airport> LoadAll()
    {
        var zones = ReadZones();
        using var served = new StreamReader(typeof(Airport).Assembly.GetManifestResourceStream("served_airports.txt")!);
        var airports = new List<Airport>();
        while (served.ReadLine() is { } line)
        {
            if (
                line.Split('|')
                    is not [var state, var fips, var stateName, var area, var latitude, var longitude, var list]
                || line.StartsWith('#')
            )
                continue;
            var entries = list.Split(';').Select(entry => entry.Split(' '));
            foreach (var words in entries.Where(words => zones.ContainsKey(words[0])))
            {
                var code = words[0];
                var n = airports.Count;
                var hasWeight = int.TryParse(words[^1], CultureInfo.InvariantCulture, out var weight);
                var city = string.Join(' ', hasWeight ? words[1..^1] : words[1..]);
                var id = code == "OKC" ? OklahomaCity : FirstInventedId + n;
                var cells =
                    $"{id},{id}01,{30000 + (id % 10000)},\"{code}\",\"{city}, "
                    + $"{state}\",\"{state}\",\"{fips}\",\"{stateName}\",{area},";
                airports.Add(
                    new(
                        code,
                        id,
                        DateTimeZoneProviders.Tzdb[zones[code]],
                        hasWeight ? weight : 1,
                        double.Parse(latitude, CultureInfo.InvariantCulture) + (1.5 * Math.Sin(n)),
                        double.Parse(longitude, CultureInfo.InvariantCulture) + (2 * Math.Cos(n * 1.7)),
                        Encoding.UTF8.GetBytes(cells)
                    )
                );
            }
        }
        return [.. airports.OrderByDescending(airport => airport.Weight)];
    }

    public int MilesTo(Airport other)
    {
        const double milesPerDegree = 69;
        var east = (Longitude - other.Longitude) * Math.Cos(double.DegreesToRadians((Latitude + other.Latitude) / 2));
        return Math.Max(67, (int)(milesPerDegree * double.Hypot(east, Latitude - other.Latitude)));
    }

    /// <summary>
    /// What the airport's clocks show at an instant, in minutes after midnight. Both count whole minutes.
    /// </summary>
    public int ClockAt(long unixMinute)
    {
        var offset = Zone.GetUtcOffset(Instant.FromUnixTimeSeconds(unixMinute * 60));
        return (int)((unixMinute + (offset.Seconds / 60)) % (24 * 60));
    }

    private static Dictionary<string, string> ReadZones()
    {
        using var file = new StreamReader(ExampleProjects.Open("flights", "airport_zones.csv"));
        var header = file.ReadLine()!.Split(',');
        var code = Array.IndexOf(header, "iata");
        var zone = Array.IndexOf(header, "time_zone");
        var zones = new Dictionary<string, string>();
        while (file.ReadLine()?.Split(',') is { } cells)
            zones[cells[code]] = cells[zone];
        return zones;
    }
}
