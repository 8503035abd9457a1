using System.CommandLine;
using FeatureFunctions.Cli.Connecting;
using FeatureFunctions.Cli.Terminal;
using FeatureFunctions.Platform.Registry;
using FeatureFunctions.Platform.TrainingSets;

namespace FeatureFunctions.Cli.Commands;

internal static class InstancesCommand
{
    public static Command Create()
    {
        var source = new Argument<string>("SOURCE") { Description = "The source whose events become instances." };
        var command = new Command(
            "instances",
            "Write each event's keys and time, ready for 'training-set --instances'."
        )
        {
            source,
            OutputFile.Option,
            OutputFile.SpreadsheetOption,
            Output.JsonOption,
            Connection.ProfileOption,
        };
        command.SetAction(
            async (call, cancellation) =>
            {
                using var connection = await Connection.OpenAsync(call, cancellation);
                await connection.WarnOfUnappliedEditsAsync(cancellation);
                var project = await connection.Registry.ProjectAsync(cancellation);
                var rows = await EventInstances.OfAsync(
                    connection.Tables,
                    project,
                    project.Source(call.GetRequiredValue(source)),
                    cancellation
                );
                await OutputFile.WriteAsync(call, rows, cancellation);
            }
        );
        return command;
    }
}
