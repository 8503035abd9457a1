using System.CommandLine;
using FeatureFunctions.App.Jobs;
using FeatureFunctions.Cli.Connecting;
using FeatureFunctions.Cli.Jobs;
using FeatureFunctions.Cli.Terminal;
using FeatureFunctions.Platform.Jobs.Ledger;

namespace FeatureFunctions.Cli.Commands;

internal static class WithdrawCommand
{
    public static Command Create()
    {
        var source = new Argument<string>("SOURCE") { Description = "The source that the upload fed." };
        var path = new Argument<string>("PATH")
        {
            Description = "An upload's name, or a folder of uploads, within uploads/SOURCE/.",
        };
        var command = new Command("withdraw", "Take back what an upload supplied, as if it had never come.")
        {
            source,
            path,
            Output.JsonOption,
            Connection.ProfileOption,
        };
        command.SetAction(
            async (call, cancellation) =>
            {
                using var connection = await Connection.OpenAsync(call, cancellation);
                var request = new JobRequest(
                    JobKind.Withdraw,
                    call.GetRequiredValue(path),
                    call.GetRequiredValue(source)
                );
                var jobs = await connection.RunJobsAsync(request, cancellation);
                var job = jobs[0];
                Output.Result(call, job, () =>
                    Output.Line($"{job.Path}: {job.Withdrawn} withdrawn.{Restored(job.Restored)}")
                );
            }
        );
        return command;
    }

    public static string Restored(long count) =>
        count == 0 ? "" : $" {count} restored: an earlier version of these events stands again.";
}
