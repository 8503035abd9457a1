using System.CommandLine;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Formats.Reading;
using NodaTime;

namespace FeatureFunctions.Cli.Terminal;

internal static class Instants
{
    /// <summary>An option that takes an instant, in UTC unless it has an offset, and gives its microseconds.</summary>
    public static Option<long?> Option(string name, string description) =>
        new(name)
        {
            Description = description,
            HelpName = "T",
            CustomParser = result =>
            {
                if (
                    ValueParser.TryParse(
                        result.Tokens[0].Value,
                        DataType.Timestamp,
                        DateTimeZone.Utc,
                        out var value,
                        out var reason
                    ) && !value.IsNull
                )
                    return value.Bits;
                result.AddError($"{name} takes an instant such as 2023-01-20T00:00Z. {reason}".TrimEnd());
                return null;
            },
        };
}
