using System.CommandLine;
using FeatureFunctions.Cli.Connecting;
using FeatureFunctions.Cli.Jobs;
using FeatureFunctions.Cli.Terminal;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Platform.Intake;
using FeatureFunctions.Platform.Jobs.Ledger;

namespace FeatureFunctions.Cli.Commands;

internal static class JobsCommand
{
    public static Command Create()
    {
        var id = new Argument<string?>("JOB") { Description = "One job's id.", Arity = ArgumentArity.ZeroOrOne };
        var limit = new Option<int>("--limit")
        {
            Description = "How many of the newest jobs to list.",
            DefaultValueFactory = _ => 50,
        };
        var rejected = new Option<string>("--rejected")
        {
            Description = "Write the job's rejected rows to this file.",
            HelpName = "FILE",
        };
        var command = new Command("jobs", "Show the job ledger, newest first.")
        {
            id,
            limit,
            rejected,
            Output.JsonOption,
            Connection.ProfileOption,
        };
        command.SetAction(
            async (call, cancellation) =>
            {
                if (call.GetValue(limit) < 1)
                    throw new WrongCallException("--limit is at least 1.");
                if (call.GetValue(rejected) is not null && call.GetValue(id) is null)
                    throw new WrongCallException("--rejected needs a job's id.");
                using var connection = await Connection.OpenAsync(call, cancellation);
                if (call.GetValue(id) is not { } wanted)
                {
                    var jobs = await connection.Ledger.ListAsync(call.GetValue(limit), cancellation);
                    Output.Result(call, jobs, () => Print(jobs));
                    return;
                }

                var job = await connection.Ledger.RequiredAsync(wanted, cancellation);
                if (call.GetValue(rejected) is { } path)
                {
                    var rows = new RejectedRows(connection.Stores.Work, job.Id).Table(cancellation);
                    await OutputFile.WriteAsync(call, path, rows, spreadsheet: true, cancellation);
                }
                else
                {
                    Output.Result(call, job, () => Print([job]));
                }
            }
        );
        return command;
    }

    private static void Print(IEnumerable<Job> jobs) =>
        Output.Table(
            ["JOB", "STATUS", "ARRIVED", "INPUT", "ROWS", "ACCEPTED", "REJECTED", "REPEATS", "STREAMED", "NOTE"],
            jobs.Select(Cells)
        );

    private static string?[] Cells(Job job) =>
        [
            job.Id,
            JobWatch.Word(job.Status),
            Micros.Format(Micros.Floor(Micros.From(job.Arrival), Micros.Second)),
            job.Path ?? job.Subject,
            $"{job.Rows}",
            $"{job.Accepted}",
            $"{job.Rejected}",
            $"{job.Repeats}",
            $"{job.Streamed}",
            job.Error ?? job.Warning ?? job.Notice ?? job.Output ?? job.Doing(),
        ];
}
