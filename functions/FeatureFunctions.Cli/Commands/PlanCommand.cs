using System.CommandLine;
using FeatureFunctions.Cli.Connecting;
using FeatureFunctions.Cli.Terminal;
using FeatureFunctions.Core.Definitions.Loading;
using FeatureFunctions.Platform.Jobs.Apply;

namespace FeatureFunctions.Cli.Commands;

internal static class PlanCommand
{
    public static Command Create()
    {
        var command = new Command("plan", "Show what 'apply' would change. Exits 1 if it would be refused.")
        {
            Output.JsonOption,
            Connection.ProfileOption,
        };
        command.SetAction(
            async (call, cancellation) =>
            {
                var project = ProjectLoader.LoadFolder(Environment.CurrentDirectory);
                using var connection = await Connection.OpenAsync(call, cancellation);
                var applier = new Applier(
                    connection.Stores,
                    connection.Registry,
                    connection.Ledger,
                    connection.Tables,
                    TimeProvider.System
                );
                var applied = await connection.Registry.LatestAsync(cancellation);
                var plan = await applier.PlanAsync(applied, project, cancellation);
                var warnings =
                    plan.Refusals.Count == 0 ? await applier.WarningsAsync(applied, project, cancellation) : [];
                var deletesData = plan.RemovedViews.Count + plan.RemovedSources.Count > 0;
                Output.Result(
                    call,
                    new
                    {
                        plan.Changes,
                        plan.Refusals,
                        Warnings = warnings,
                        DeletesData = deletesData,
                    },
                    () =>
                    {
                        if (plan.Changes.Count == 0)
                            Output.Line("Nothing to change.");
                        foreach (var change in plan.Changes)
                            Output.Line(change.Summary);
                        foreach (var refusal in plan.Refusals)
                            Messages.Error(refusal);
                        if (deletesData)
                            Messages.Warning("This deletes stored data, so it takes 'featurefn apply --delete-data'.");
                    }
                );
                foreach (var warning in warnings)
                    Messages.Warning(warning);
                return plan.Refusals.Count == 0 ? ExitCode.Success : ExitCode.Failure;
            }
        );
        return command;
    }
}
