using System.CommandLine;
using FeatureFunctions.Core;
using FeatureFunctions.Core.Definitions;

namespace FeatureFunctions.Cli.Terminal;

internal static class Lengths
{
    /// <summary>An option that takes a duration such as 30d, and gives its microseconds.</summary>
    public static Option<long?> Option(string name, string description) =>
        new(name)
        {
            Description = description,
            HelpName = "DURATION",
            CustomParser = result =>
            {
                try
                {
                    return Durations.Parse(result.Tokens[0].Value);
                }
                catch (UserErrorException wrong)
                {
                    result.AddError($"{name}: {wrong.Message}");
                    return null;
                }
            },
        };
}
