using System.Text.RegularExpressions;
using FeatureFunctions.App.Http;
using FeatureFunctions.App.Jobs;
using FeatureFunctions.App.Serving;
using FeatureFunctions.App.Streaming;
using FeatureFunctions.Cli.Commands;
using FeatureFunctions.Core;
using FeatureFunctions.Formats.Input;
using FeatureFunctions.Platform.History;
using FeatureFunctions.Platform.Intake;
using FeatureFunctions.Platform.Serving;
using static FeatureFunctions.Core.DefinitionLimits;

namespace FeatureFunctions.Cli.Tests.Manual;

public sealed partial class LimitsPageTests
{
    [Fact]
    public void The_page_states_the_limits_of_the_code()
    {
        var input = InputLimits.Default;
        long[] files =
        [
            input.FileBytes,
            input.UnpackedBytes,
            input.FreelyUnpackedBytes,
            input.UnpackedRatio,
            input.RowLength,
            input.Columns,
            input.Nesting,
            input.BlockBytes,
            input.RowGroupValues,
        ];
        long[] definitions =
        [
            YamlLength,
            YamlDepth,
            YamlValues,
            ExpandedYamlLength,
            LookupLength,
            NameLength,
            Columns,
            ExpressionLength,
            ExpressionDepth,
            JoinedTextLength,
            RecentValues,
            ExactValues,
            WindowsPerEvent,
            Duration,
            ModelTimeout,
            MistakesReported,
        ];
        long[] requests =
        [
            JsonExchange.LargestBody,
            JsonExchange.Nesting,
            RequestField.MostRows,
            EventRoutes.LargestBody,
            Inbox.MostEvents,
            ParsedEvents.MostValues,
            UploadRoutes.LargestBlock,
            ApiJson.LargestBody,
        ];

        var stated = new Page("docs/limits.md")
            .RowsUnder("What")
            .SelectMany(row => Quantity().Matches(row[1]))
            .Select(ValueOf);

        Assert.Equal(
            [
                .. files,
                UploadedBlobs.LongestPath,
                ModelsCommand.LargestFile,
                Core.Data.PackedList.MostItems,
                .. definitions,
                .. requests,
            ],
            stated
        );
        Assert.Equal(typeof(InputLimits).GetProperties().Count(limit => limit.CanWrite), files.Length);
        Assert.Equal(typeof(DefinitionLimits).GetFields().Length, definitions.Length);
    }

    private static long ValueOf(Match quantity) =>
        long.Parse(quantity.Groups[1].Value.Replace(",", ""))
        * quantity.Groups[2].Value switch
        {
            "MiB" => 1L << 20,
            "GiB" => 1L << 30,
            "minutes" => Core.Data.Micros.Minute,
            "days" => Core.Data.Micros.Day,
            _ => 1,
        };

    [GeneratedRegex(@"(\d[\d,]*) ?(\w*)")]
    private static partial Regex Quantity();
}
