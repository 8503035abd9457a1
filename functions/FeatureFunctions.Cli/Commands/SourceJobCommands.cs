using System.CommandLine;
using FeatureFunctions.Cli.Connecting;
using FeatureFunctions.Cli.Jobs;
using FeatureFunctions.Cli.Terminal;
using FeatureFunctions.Platform.Jobs.Ledger;

namespace FeatureFunctions.Cli.Commands;

/// <summary>The commands that start one job for each source and wait.</summary>
internal static class SourceJobCommands
{
    public static Command Materialize() =>
        Create("materialize", "Move streamed events into history and the feature tables.", JobKind.Materialize, job =>
            $"{job.Streamed} streamed events moved into history"
        );

    public static Command Rebuild() =>
        Create("rebuild", "Make the feature tables and the online store again from history.", JobKind.Rebuild, _ =>
            "rebuilt"
        );

    private static Command Create(string name, string description, JobKind kind, Func<Job, string> outcome)
    {
        var source = new Argument<string?>("SOURCE")
        {
            Description = "One source. Without it, all of them.",
            Arity = ArgumentArity.ZeroOrOne,
        };
        var command = new Command(name, description) { source, Output.JsonOption, Connection.ProfileOption };
        command.SetAction(
            async (call, cancellation) =>
            {
                using var connection = await Connection.OpenAsync(call, cancellation);
                var jobs = await connection.RunJobsAsync(new(kind, Source: call.GetValue(source)), cancellation);
                Output.Result(call, jobs, () =>
                    Array.ForEach(jobs, job => Output.Line($"{job.Subject}: {outcome(job)}."))
                );
            }
        );
        return command;
    }
}
