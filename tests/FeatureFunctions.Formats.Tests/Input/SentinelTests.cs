using System.Text;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Formats.Input;
using FeatureFunctions.Formats.Reading;
using NodaTime;
using static FeatureFunctions.Formats.Tests.Input.Loaded;

namespace FeatureFunctions.Formats.Tests.Input;

/// <summary>The first day of the year 1 and the last of 9999, which an offset may carry out of the calendar.</summary>
public class SentinelTests
{
    private const string Least = "0001-01-01T00:00:00Z";
    private const string Greatest = "9999-12-31T23:59:59.999999Z";

    [Theory]
    [InlineData("9999-12-31 23:59:59", "America/Los_Angeles", null, Greatest)]
    [InlineData("0001-01-01", "Asia/Kolkata", null, Least)]
    [InlineData("9999-12-31", "America/Los_Angeles", null, "9999-12-31T08:00:00Z")]
    [InlineData("9999-12-31T23:59:59.9999999-03:30", "UTC", null, Greatest)]
    [InlineData("0001-01-01T00:00:00+01:00", "UTC", null, Least)]
    [InlineData("31.12.9999 23:59", "America/Lima", "dd.MM.yyyy HH:mm", Greatest)]
    [InlineData("31.12.9999 23:59 -05:00", "UTC", "dd.MM.yyyy HH:mm zzz", Greatest)]
    [InlineData("01.01.0001 00:00 +09:00", "UTC", "dd.MM.yyyy HH:mm zzz", Least)]
    [InlineData("253402318799", "UTC", "epoch_seconds", Greatest)]
    [InlineData("-62135600400000", "UTC", "epoch_millis", Least)]
    [InlineData("253402300799", "UTC", null, "9999-12-31T23:59:59Z")]
    [InlineData("253402214400000", "UTC", null, "9999-12-31T00:00:00Z")]
    [InlineData("253402318799999999", "UTC", null, Greatest)]
    [InlineData("-62135596800000", "UTC", null, Least)]
    [InlineData("253402200000", "UTC", null, "1978-01-11T21:30:00Z")]
    public async Task A_sentinel_is_read_in_a_file_and_in_an_event(
        string text,
        string zone,
        string? format,
        string instant
    )
    {
        var column = new ColumnDefinition("until", DataType.Timestamp) { Format = format };
        var plan = new ReadPlan([column], DateTimeZoneProviders.Tzdb[zone]);
        var sent = JsonEvents.Read(Encoding.UTF8.GetBytes($$"""{"until":"{{text}}"}"""), plan);

        Assert.Equal([instant], (await From(File($"id,until\n1,{text}\n"), plan)).Rows);
        Assert.Equal([instant], Show(sent.Rows));
    }

    [Fact]
    public void No_zone_rejects_one()
    {
        var body = """[{"at":"0001-01-01 00:00:00"},{"at":"9999-12-31 23:59:59.999999"}]"""u8.ToArray();
        foreach (var zone in DateTimeZoneProviders.Tzdb.Ids)
            Assert.Empty(
                JsonEvents
                    .Read(body, Plan("at:timestamp") with { TimeZone = DateTimeZoneProviders.Tzdb[zone] })
                    .Rejected
            );
    }

    [Fact]
    public async Task Typed_files_may_hold_one_as_a_clock_or_as_an_instant_but_nothing_further_out()
    {
        var path = Path.GetTempFileName();
        using var duck = new Duck();
        duck.Query(
            $"""
            copy (
              select clock::timestamp clock, (clock::timestamp + to_hours(shift))::timestamptz instant
              from (values ('9999-12-31 23:00', 5), ('0001-01-01', -9), ('9999-12-31 23:00', 48)) t(clock, shift)
            ) to '{path}' (format parquet)
            """
        );
        var plan = Plan("clock:timestamp instant:timestamp") with
        {
            TimeZone = DateTimeZoneProviders.Tzdb["Etc/GMT+5"],
        };

        var loaded = await From(InputFile.Local(path), plan);
        System.IO.File.Delete(path);

        Assert.Equal([$"{Greatest}|{Greatest}", $"0001-01-01T05:00:00Z|{Least}"], loaded.Rows);
        Assert.Contains("outside the years", Assert.Single(loaded.Rejected).Reason);
    }
}
