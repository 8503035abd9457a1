using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Expressions;
using FeatureFunctions.Core.Expressions.Binding;
using NodaTime;
using NodaTime.TimeZones;

namespace FeatureFunctions.Core.Tests.Expressions;

public sealed class ExpressionTests
{
    private static readonly Batch Row = Batch.Of(
        ("most", Column.Of(DataType.Long, Value.Of(long.MaxValue))),
        ("n", Column.Of(DataType.Long, Value.Of(1275))),
        ("word", Column.Of(DataType.String, Value.Of("abc"))),
        ("yes", Column.Of(DataType.Bool, Value.Of(true))),
        ("date", Column.Of(DataType.Date, Value.FromBits(DataType.Date, 19_428)))
    );

    [Theory]
    [InlineData("most + 1", "does not fit a long")]
    [InlineData("-most - 2", "does not fit a long")]
    [InlineData("most * -2", "does not fit a long")]
    [InlineData("abs(-most - 1)", "does not fit a long")]
    [InlineData("round(most, -1)", "does not fit a long")]
    [InlineData("cast(most * 1.0 as long)", "does not fit a long")]
    [InlineData("cast(word as long)", "'abc' is not a long")]
    [InlineData("cast(word as timestamp)", "'abc' is not a timestamp")]
    [InlineData("make_date(2023, 2, n)", "make_date(2023, 2, 1275) is not a date")]
    [InlineData("date + hhmm(n)", "hhmm(1275) is not a time of day")]
    [InlineData("date + days(n * 3000)", "outside the years")]
    [InlineData("date + most", "outside the years")]
    [InlineData("date + minutes(most)", "too long")]
    [InlineData("to_utc(date, word)", "'abc' is not a time zone")]
    [InlineData("coalesce(cast(word as long), 0)", "'abc' is not a long")]
    [InlineData("least(1, most + 1)", "does not fit a long")]
    [InlineData("most + 1 > 0 or yes", "does not fit a long")]
    public void A_row_that_cannot_be_computed_is_null_with_a_reason_unless_it_takes_another_branch(
        string failing,
        string reason
    )
    {
        var errors = new RowErrors();
        Assert.True(Compile(failing).Evaluate(Row, errors)[0].IsNull);
        Assert.Contains(reason, errors.Reasons[0]);

        // Only the second row, where yes is null, reaches the failing part.
        var test = $"({failing}) is null";
        string[] guarded =
        [
            $"yes or {test}",
            $"not (not yes and {test})",
            $"coalesce(yes, {test})",
            $"case when yes is null then {test} else yes end",
            $"case when yes then yes when {test} then false end",
        ];
        var twoRows = Batch.Of([.. Row.Names.Select(name => (name, Row[name].Take([0, name == "yes" ? -1 : 0])))]);
        Assert.All(guarded, text =>
        {
            var noted = new RowErrors();
            Assert.Equal(Value.Of(true), Compile(text).Evaluate(twoRows, noted)[0]);
            Assert.Equal([1], noted.Reasons.Keys);
        });
    }

    [Theory]
    [InlineData("to_utc(make_date(9999, 12, 31) + hours(23), 'America/Denver')", "9999-12-31T23:59:59.999999Z")]
    [InlineData("to_utc(make_date(1, 1, 1), 'Asia/Tokyo')", "0001-01-01T00:00:00Z")]
    [InlineData("cast('9999-12-31T23:59:59-08:00' as timestamp)", "9999-12-31T23:59:59.999999Z")]
    [InlineData("cast('0001-01-01T00:00:00+01:00' as timestamp)", "0001-01-01T00:00:00Z")]
    [InlineData("year(timestamp '9999-12-31T23:59:59Z', 'Asia/Tokyo')", "9999")]
    [InlineData("year(timestamp '0001-01-01T00:00:00Z', 'America/Denver')", "1")]
    public void A_time_that_a_zone_carries_out_of_the_calendar_stays_on_its_edge(string text, string value) =>
        Assert.Equal(value, Compile(text).Evaluate(Row, new RowErrors())[0].ToString());

    [Theory]
    [InlineData("n +", 3, "Expected a value")]
    [InlineData("(n + 1", 6, "Expected ')'")]
    [InlineData("n 1", 1, "operator or a comma")]
    [InlineData("yes && yes", 3, "Write 'and'")]
    [InlineData("word = 'abc", 7, "never closed")]
    [InlineData("case when yes then 1", 20, "Expected 'end'")]
    [InlineData("n is 1", 4, "'null' or 'not null'")]
    [InlineData("n -- less", 2, "comment")]
    [InlineData("1 + wrod", 4, "Did you mean 'word'?")]
    [InlineData("word = HIGH", 7, "'single quotes'")]
    [InlineData("colaesce(n, 0)", 0, "Did you mean 'coalesce'?")]
    [InlineData("gamma(n)", 0, "There is no function 'gamma'. Choose from abs, acos")]
    [InlineData("avg(n)", 0, "{ agg: avg")]
    [InlineData("word + 1", 5, "'+' does not work on (string, long)")]
    [InlineData("word = 1", 5, "string and long")]
    [InlineData("n and yes", 2, "needs true or false")]
    [InlineData("hhmm(word)", 0, "hhmm takes (long), not (string)")]
    [InlineData("cast(n as int)", 10, "Did you mean 'long'?")]
    [InlineData("date > '2023-02-30'", 5, "is not a date")]
    [InlineData("to_utc(date, 'America/Chicgo')", 0, "'America/Chicago'")]
    [InlineData("minutes(n)", 0, "epoch")]
    [InlineData("null", 0, "no type")]
    [InlineData("9223372036854775808", 0, "too large")]
    public void A_mistake_has_its_place_and_a_way_out(string text, int offset, string advice)
    {
        var error = Assert.Throws<ExpressionException>(() => Compile(text));
        Assert.Contains(advice, error.Message);
        Assert.Equal(offset, error.Offset);
    }

    [Theory]
    [InlineData("(", "n", ")")]
    [InlineData("abs(", "n", ")")]
    [InlineData("- ", "n", "")]
    [InlineData("not ", "yes", "")]
    [InlineData("", "n", "+1")]
    [InlineData("case ", "n", " when 1 then 1 when 2 then 2 end")]
    [InlineData("least(1,", "n", ")")]
    [InlineData("nullif(", "n", ",1)")]
    [InlineData("", "yes", " between false and true")]
    public void Nesting_works_up_to_the_limit_and_is_refused_past_it(string before, string middle, string after)
    {
        string Nested(int times) =>
            string.Concat([.. Enumerable.Repeat(before, times), middle, .. Enumerable.Repeat(after, times)]);
        Assert.Equal(1, Compile(Nested(99)).Evaluate(Row).Length);
        Assert.Contains("deep", Assert.Throws<ExpressionException>(() => Compile(Nested(101))).Message);
        Assert.Throws<ExpressionException>(() => Compile(Nested(9_990 / (before + after).Length)));
        Assert.Contains("longer", Assert.Throws<ExpressionException>(() => Compile(Nested(100_000))).Message);
    }

    [Theory]
    [InlineData("date + hhmm(1200)", "2023-03-12T17:00:00Z")]
    [InlineData("hour(date + hhmm(1200))", "12")]
    [InlineData("cast('2023-01-01 12:00' as timestamp)", "2023-01-01T18:00:00Z")]
    [InlineData("cast('2023-01-01 12:00+01:00' as timestamp)", "2023-01-01T11:00:00Z")]
    [InlineData("to_utc(date + hhmm(230), 'America/Phoenix')", "2023-03-12T09:30:00Z")]
    [InlineData("to_utc(timestamp '2023-01-01 12:00', 'Asia/Tokyo')", "2023-01-01T03:00:00Z")]
    public void A_time_with_no_zone_is_in_the_zone_of_its_source(string text, string expected) =>
        Assert.Equal(
            expected,
            new ExpressionScope(Row.Fields) { Zone = DateTimeZoneProviders.Tzdb["America/Chicago"] }
                .Compile(text)
                .Evaluate(Row)[0]
                .ToString()
        );

    [Theory]
    [InlineData("America/Chicago")]
    [InlineData("Europe/London")]
    [InlineData("Australia/Lord_Howe")]
    [InlineData("Pacific/Apia")]
    public void To_utc_takes_the_first_of_two_times_and_moves_a_skipped_one_forward_in_any_row_order(string zone)
    {
        long[] readings =
        [
            .. Enumerable
                .Range(0, 4 * 24 * 366)
                .Select(quarter => (14_976 * Micros.Day) + (quarter * 15 * Micros.Minute)),
        ];
        var resolver = Resolvers.CreateMappingResolver(Resolvers.ReturnEarlier, Resolvers.ReturnForwardShifted);
        foreach (
            var order in new[]
            {
                readings,
                [.. readings.OrderDescending()],
                [.. readings.OrderBy(reading => reading % 1009)],
            }
        )
        {
            var rows = Batch.Of(("local", new Column(DataType.Timestamp, order)));
            var expected = order.Select(reading =>
                LocalDateTime
                    .FromDateTime(Micros.ToDateTime(reading))
                    .InZone(DateTimeZoneProviders.Tzdb[zone], resolver)
                    .ToInstant()
                    .ToUnixTimeTicks() / 10
            );
            Assert.Equal(
                expected,
                new ExpressionScope(rows.Fields).Compile($"to_utc(local, '{zone}')").Evaluate(rows).Bits
            );
        }
    }

    [Fact]
    public void Any_run_of_tokens_is_refused_with_a_place_or_evaluates()
    {
        var tokens = (
            "most n word yes date null 0 -1 1e308 9223372036854775807 '' '0001-01-01' '9999-12-31T23:59:59Z' 'Asia/Tokyo' ' \" ( ) ) ) , , + - * / % || = < "
            + "and or not is in between case when then else end cast( as long timestamp round( substr( days( hour( to_utc( least( lookup( make_date( epoch( \0 😀"
        ).Split(' ');
        var random = new Random(3);
        var evaluated = 0;
        for (var i = 0; i < 10_000; i++)
        {
            var text = string.Join(' ', random.GetItems(tokens, random.Next(1, 6)));
            try
            {
                evaluated += Compile(text).Evaluate(Row).Length;
            }
            catch (ExpressionException error)
            {
                Assert.InRange(error.Offset, 0, text.Length);
            }
        }
        Assert.InRange(evaluated, 200, 9_000);
    }

    [Fact]
    public void Every_function_survives_extreme_values()
    {
        string[] values =
        [
            "most",
            "-most - 1",
            "0",
            "1e308",
            "n * 1e-320",
            "word",
            "''",
            "null",
            "yes",
            "date '0001-01-01'",
            "timestamp '9999-12-31T23:59:59Z'",
            "'Asia/Tokyo'",
            "seconds(9223372036854)",
        ];
        var calls =
            from name in Overload.All.Select(overloads => overloads.Key).Concat([.. Conditions.FunctionNames, "="])
            from a in values
            from b in values.Append(null)
            select char.IsLetter(name[0]) ? $"{name}({a}{(b is null ? "" : $", {b}")})" : $"({a}) {name} ({b ?? "n"})";
        Assert.All(calls, call =>
            Assert.True(
                Record.Exception(() => Compile($"cast({call} as string)").Evaluate(Row)) is null or ExpressionException,
                call
            )
        );
    }

    private static Expression Compile(string text) => new ExpressionScope(Row.Fields).Compile(text);
}
