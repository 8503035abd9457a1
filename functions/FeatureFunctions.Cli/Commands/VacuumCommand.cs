using System.CommandLine;
using FeatureFunctions.Cli.Connecting;
using FeatureFunctions.Cli.Terminal;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Platform;
using FeatureFunctions.Platform.Jobs.Upkeep;
using FeatureFunctions.Platform.Monitoring.Log;
using FeatureFunctions.Platform.Registry;

namespace FeatureFunctions.Cli.Commands;

internal static class VacuumCommand
{
    private const long UsuallyKept = 30 * Micros.Day;

    public static Command Create()
    {
        var keep = TimeOptions.Duration("--keep", "How far back the tables' versions stay readable. By default 30d.");
        var keepLog = TimeOptions.Duration("--keep-log", "How far back the serving log stays. By default 30d.");
        var dryRun = new Option<bool>("--dry-run") { Description = "Count the files, and delete nothing." };
        var command = new Command(
            "vacuum",
            "Delete the data files that only old versions of the tables use, and the old serving log."
        )
        {
            keep,
            keepLog,
            dryRun,
            Output.JsonOption,
            Connection.ProfileOption,
        };
        command.SetAction(
            async (call, cancellation) =>
            {
                using var connection = await Connection.OpenAsync(call, cancellation);
                var now = TimeProvider.System.Now();
                var stores = connection.Stores;
                var project = await connection.Registry.ProjectAsync(cancellation);
                var since = Micros.ToDateTime(now - (call.GetValue(keep) ?? UsuallyKept));
                var vacuum = new Vacuum(stores, connection.Ledger, connection.Tables);
                var unused = await vacuum.FindUnusedAsync(project, since, cancellation);
                var logs = await new LogFiles(stores.Work).OlderThanAsync(
                    now - (call.GetValue(keepLog) ?? UsuallyKept),
                    cancellation
                );
                var files = unused.Count + logs.Count;
                var bytes = unused.Concat(logs).Sum(file => file.Length);
                var deleted = !call.GetValue(dryRun);
                if (deleted)
                {
                    await vacuum.DeleteAsync(unused, cancellation);
                    await Pipelines.ForEachAsync(
                        logs,
                        file => stores.Work.DeleteAsync(file.Path, cancellation),
                        cancellation
                    );
                }
                Output.Result(
                    call,
                    new
                    {
                        Files = files,
                        Bytes = bytes,
                        Deleted = deleted,
                    },
                    () => Output.Line($"{(deleted ? "Deleted" : "Would delete")} {files} files, {bytes / 1e6:F1} MB.")
                );
            }
        );
        return command;
    }
}
