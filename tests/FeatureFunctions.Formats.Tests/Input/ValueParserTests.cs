using System.Text.Json;
using CsCheck;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Formats.Reading;
using NodaTime;

namespace FeatureFunctions.Formats.Tests.Input;

public class ValueParserTests
{
    private static readonly DateTimeZone Chicago = DateTimeZoneProviders.Tzdb["America/Chicago"];

    [Theory]
    [InlineData("long", "3535", "3535.0", " +3535 ", "03535", "3 535", "3'535", "3.535e3", "3,535.00")]
    [InlineData("long", "9223372036854775807", "9223372036854775807", "9223372036854775807.0")]
    [InlineData("long", "100000", "1e+05", "1,00,000")]
    [InlineData("double", "-1234.5", "-1234.50", "\u22121234,5", "-1.234,5", "-1,234.5", "-1\u00A0234,5", "-1.2345E+3")]
    [InlineData("double", "1.234", "1.234")]
    [InlineData("double", "", "", " ", "NA", "null", "NaN", "#N/A", "\\N")]
    [InlineData("string", "NA", "NA")]
    [InlineData("bool", "false", "0", "0.00", "0,00", "FALSE", "no", "F")]
    [InlineData("bool", "true", "1", "1.00", "True", "Y")]
    [InlineData(
        "date",
        "2023-01-01",
        "1/1/2023 0:00",
        "1/1/2023 12:00:00 AM",
        "20230101",
        "2023-01-01T00:00:00+05:00",
        "1672531200"
    )]
    [InlineData(
        "date",
        "2024-04-18",
        "18.04.24",
        "4/18/2024",
        "2024/4/18",
        "18-Apr-24",
        "April 18th, 2024",
        "Thu, 18 Apr 2024",
        "18. 4. 2024"
    )]
    [InlineData(
        "timestamp",
        "2023-01-20T19:05:00Z",
        "2023-01-20 13:05",
        "1/20/2023 1:05 PM",
        "2023-01-20T19:05Z",
        "2023-01-20 20:05:00+01",
        "2023-01-21T00:35:00.000+0530",
        "Fri, 20 Jan 2023 19:05:00 GMT",
        "20230120T190500Z",
        "20230120130500",
        "2023-01-20 19:05:00 +0000 UTC",
        "1674241500",
        "1674241500000",
        "1674241500000000",
        "1674241500000000000"
    )]
    [InlineData("timestamp", "2023-01-20T19:05:00.123456Z", "2023-01-20T19:05:00.123456789Z", "1674241500.123456")]
    [InlineData("timestamp", "2023-11-05T06:30:00Z", "2023-11-05 01:30")]
    [InlineData("timestamp", "2023-03-12T08:30:00Z", "2023-03-12 02:30")]
    [InlineData("timestamp", "2023-01-21T06:00:00Z", "2023-01-20 24:00", "2023-01-21")]
    public void Spellings_of_a_value_read_alike(string type, string expected, params string[] spellings) =>
        Assert.All(spellings, text =>
        {
            Assert.True(
                ValueParser.TryParse(text, Enum.Parse<DataType>(type, true), Chicago, out var value, out var reason),
                reason
            );
            Assert.Equal(expected, value.ToString());
        });

    [Theory]
    [InlineData(
        "long",
        "1.5",
        "9223372036854775808",
        "1.23457E+11",
        "1e-40",
        "12abc",
        "-",
        "1,234",
        "1.000000000000000000000000000000001"
    )]
    [InlineData("double", "Infinity", "-inf", "1e999", "1,234", "1.2.3", "5%", "$5", "1 2", ".", "1..2")]
    [InlineData("bool", "2", "0.5", "-1", "maybe")]
    [InlineData("date", "1/2/2023", "01.02.2023", "24-04-18", "2023-02-30", "2023-01-01 13:00", "45000", "2023-01")]
    [InlineData(
        "timestamp",
        "2023-01-20 13:05 CST",
        "2023-01-20 25:00",
        "202301201305",
        "2023012013",
        "2023",
        "13:05",
        "2023-01-20 13:05+1:",
        "1e28"
    )]
    public void What_is_wrong_or_ambiguous_is_refused_with_its_text(string type, params string[] texts) =>
        Assert.All(texts, text =>
        {
            Assert.False(ValueParser.TryParse(text, Enum.Parse<DataType>(type, true), Chicago, out _, out var reason));
            Assert.Contains(text, reason);
        });

    [Theory]
    [InlineData("13851", "string", "13851")]
    [InlineData("13851.0", "string", "13851")]
    [InlineData("\"013851\"", "string", "013851")]
    [InlineData("\"13851\"", "long", "13851")]
    [InlineData("9007199254740993", "long", "9007199254740993")]
    [InlineData("null", "double", "")]
    [InlineData("[1]", "string", null)]
    [InlineData("\"\\ud800\"", "string", null)]
    public void Json_values_take_the_declared_type(string json, string type, string? expected)
    {
        var read = ValueParser.TryRead(
            JsonElement.Parse(json),
            Enum.Parse<DataType>(type, true),
            Chicago,
            out var value,
            out _
        );
        Assert.Equal(expected, read ? value.ToString() : null);
    }

    [Fact]
    public void Decimals_round_as_the_runtime_rounds_them() =>
        Gen.Select(Gen.Long[-99_999_999_999_999, 99_999_999_999_999], Gen.Int[0, 13])
            .Sample(
                (digits, scale) =>
                {
                    var text = (digits / (decimal)Math.Pow(10, scale)).ToString();
                    return ValueParser.TryRead(JsonElement.Parse(text), DataType.Double, Chicago, out var value, out _)
                        && value.Number == double.Parse(text);
                },
                seed: "000000000001",
                iter: 5000,
                threads: 1
            );
}
