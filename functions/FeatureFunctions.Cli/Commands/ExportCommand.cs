using System.CommandLine;
using FeatureFunctions.Cli.Connecting;
using FeatureFunctions.Cli.Terminal;
using FeatureFunctions.Platform.Registry;
using FeatureFunctions.Platform.Views;

namespace FeatureFunctions.Cli.Commands;

internal static class ExportCommand
{
    public static Command Create()
    {
        var view = new Argument<string>("VIEW") { Description = "A view, such as airport or airport@2." };
        var latest = new Option<bool>("--latest") { Description = "Only each key's last row." };
        var command = new Command("export", "Write a view's feature table.")
        {
            view,
            latest,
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
                var definition = project.View(call.GetRequiredValue(view));
                var rows = await FeatureExport.ReadAsync(
                    connection.Tables,
                    definition,
                    call.GetValue(latest),
                    cancellation
                );
                await OutputFile.WriteAsync(call, rows, cancellation);
            }
        );
        return command;
    }
}
