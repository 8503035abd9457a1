using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions.Loading;
using FeatureFunctions.Core.Events;

namespace FeatureFunctions.Core.Tests.Events;

public sealed class EventDerivationTests
{
    [Fact]
    public void A_null_event_time_is_blamed_on_a_null_column_before_a_lookup()
    {
        const string Yaml = """
            project: p
            lookups: { zones: { file: zones.csv, key: place } }
            sources:
              s:
                columns: { place: string, clock: long }
                derive: { at: "to_utc(date '2024-01-01' + hhmm(clock), lookup('zones', place, 'zone'))" }
                event_time: at
            """;
        var source = ProjectLoader
            .Load(new(Yaml, new Dictionary<string, string> { ["zones.csv"] = "place,zone\nhere,UTC\n" }))
            .Sources[0];
        var rows = Batch.Of(
            ("place", Column.Of(DataType.String, Value.Of("here"), Value.Of("there"))),
            ("clock", Column.Of(DataType.Long, Value.Null, Value.Of(900L)))
        );

        var (_, faults) = EventDerivation.Derive(source, rows);

        Assert.Matches("clock = null.*coalesce, or raise max_rejected", faults[0].Reason);
        Assert.Matches("place = there.*a lookup gives null", faults[1].Reason);
    }
}
