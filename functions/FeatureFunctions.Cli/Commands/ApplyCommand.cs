using System.CommandLine;
using System.Net.Http.Json;
using FeatureFunctions.App.Definitions;
using FeatureFunctions.App.Http;
using FeatureFunctions.Cli.Connecting;
using FeatureFunctions.Cli.Jobs;
using FeatureFunctions.Cli.Terminal;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Definitions.Loading;
using FeatureFunctions.Platform.Jobs.Apply;

namespace FeatureFunctions.Cli.Commands;

internal static class ApplyCommand
{
    public static Command Create()
    {
        var deleteData = new Option<bool>("--delete-data")
        {
            Description = "Allow views and sources to be removed, with all that is stored for them.",
        };
        var replace = new Option<bool>("--replace")
        {
            Description = "Under 'featurefn dev', let views change their meaning in place.",
        };
        var command = new Command("apply", "Put features.yaml in force, and backfill what is new.")
        {
            deleteData,
            replace,
            Output.JsonOption,
            Connection.ProfileOption,
        };
        command.SetAction(
            async (call, cancellation) =>
            {
                var project = ProjectLoader.LoadFolder(Environment.CurrentDirectory);
                using var connection = await Connection.OpenAsync(call, cancellation);
                var result = await ApplyAsync(
                    connection,
                    project,
                    call.GetValue(deleteData),
                    cancellation,
                    call.GetValue(replace)
                );
                Output.Result(call, result, () =>
                {
                    foreach (var change in result.Changes)
                        Output.Line(change.Summary);
                    Output.Line(
                        result.Changes.Count == 0
                            ? $"Nothing to change: revision {result.Revision} is in force."
                            : $"Revision {result.Revision} is in force."
                    );
                });
            }
        );
        return command;
    }

    public static async Task<ApplyResult> ApplyAsync(
        Connection connection,
        Project project,
        bool deleteData,
        CancellationToken cancellation,
        bool replace = false
    )
    {
        var request = new ApplyRequest(project.Files.Yaml, project.Files.Lookups, deleteData, replace);
        using var answer = await connection.Api.PutAsJsonAsync("definitions", request, ApiJson.Options, cancellation);
        var result = (await answer.Content.ReadFromJsonAsync<ApplyResult>(ApiJson.Options, cancellation))!;
        foreach (var warning in result.Warnings)
            Messages.Warning(warning);
        return result with { Jobs = await connection.FinishAsync(result.Jobs, cancellation) };
    }
}
