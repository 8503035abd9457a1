using System.CommandLine;
using FeatureFunctions.Core;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Windows;
using FeatureFunctions.Formats.Reading;
using FeatureFunctions.Platform.Monitoring;
using DateTimeZone = NodaTime.DateTimeZone;

namespace FeatureFunctions.Cli.Terminal;

/// <summary>Options that take a time. Instants and durations are given back in microseconds.</summary>
internal static class TimeOptions
{
    /// <summary>In UTC unless it has an offset.</summary>
    public static Option<long?> Instant(string name, string description) =>
        new(name)
        {
            Description = description,
            HelpName = "T",
            CustomParser = result =>
            {
                var text = result.Tokens[0].Value;
                var isRead = ValueParser.TryParse(
                    text,
                    DataType.Timestamp,
                    DateTimeZone.Utc,
                    out var value,
                    out var reason
                );
                if (isRead && !value.IsNull)
                    return value.Bits;
                result.AddError($"{name} takes an instant such as 2023-01-20T00:00Z. {reason}".TrimEnd());
                return null;
            },
        };

    public static Option<long?> Duration(string name, string description) =>
        Parsed(name, description, "DURATION", Durations.Parse);

    public static Option<Period?> Period(string name, string description) =>
        Parsed(name, description, "PERIOD", Periods.Parse);

    private static Option<T?> Parsed<T>(string name, string description, string helpName, Func<string, T> parse)
        where T : struct =>
        new(name)
        {
            Description = description,
            HelpName = helpName,
            CustomParser = result =>
            {
                try
                {
                    return parse(result.Tokens[0].Value);
                }
                catch (UserErrorException wrong)
                {
                    result.AddError($"{name}: {wrong.Message}");
                    return null;
                }
            },
        };
}
