using System.CommandLine;
using FeatureFunctions.Cli.Connecting;
using FeatureFunctions.Cli.Jobs;
using FeatureFunctions.Cli.Terminal;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Platform.Jobs.Ledger;
using FeatureFunctions.Platform.Monitoring.Log;
using FeatureFunctions.Platform.Monitoring.Verify;
using FeatureFunctions.Platform.Offline;
using FeatureFunctions.Platform.Online;
using FeatureFunctions.Platform.Registry;

namespace FeatureFunctions.Cli.Commands;

internal static class VerifyCommand
{
    public static Command Create()
    {
        var repair = new Option<bool>("--repair")
        {
            Description = "Make the online items again from history, and any table that has a fault.",
        };
        var since = TimeOptions.Duration("--since", "How far back logged predictions are compared. By default 7d.");
        var keys = new Option<int?>("--keys")
        {
            Description = "Compare about this many random keys of each view. By default all.",
            HelpName = "N",
        };
        var predictions = new Option<int>("--predictions")
        {
            Description = "The most logged predictions to compare for each service.",
            HelpName = "N",
            DefaultValueFactory = _ => 100_000,
        };
        var command = new Command(
            "verify",
            "Check history, and compare the feature tables, online store and serving log with it. A fault exits 1."
        )
        {
            repair,
            since,
            keys,
            predictions,
            Output.JsonOption,
            Connection.ProfileOption,
        };
        command.SetAction(
            async (call, cancellation) =>
            {
                if (call.GetValue(keys) < 1 || call.GetValue(predictions) < 0)
                    throw new WrongCallException("--keys is at least 1, and --predictions at least 0.");
                var scope = new VerifyScope(
                    TimeProvider.System.Now() - (call.GetValue(since) ?? LogFiles.UsualReach),
                    call.GetValue(keys),
                    call.GetValue(predictions)
                );
                using var connection = await Connection.OpenAsync(call, cancellation);
                await connection.FlushLogAsync(cancellation);
                var stores = connection.Stores;
                var project = await connection.Registry.ProjectAsync(cancellation);
                var verifier = new Verifier(stores, connection.Ledger, connection.Tables, TimeProvider.System);

                Task<Verification> VerifyAsync() => verifier.RunAsync(project, scope, cancellation);
                async Task RunJobsAsync(JobKind kind, IEnumerable<string> sources)
                {
                    var jobs = await Task.WhenAll(
                        sources.Select(source => connection.StartAsync(new(kind, Source: source), cancellation))
                    );
                    await connection.FinishAsync([.. jobs.SelectMany(started => started)], cancellation);
                }

                using var items = new OnlineItems(stores, Sizing.Default, TimeProvider.System);
                var report = call.GetValue(repair)
                    ? await Repair.RunAsync(items, project, VerifyAsync, RunJobsAsync, cancellation)
                    : (await VerifyAsync()).Report;
                Output.Result(call, report, () => Print(report, call.GetValue(repair)));
                return report.Passed ? ExitCode.Success : ExitCode.Failure;
            }
        );
        return command;
    }

    private static void Print(VerifyReport report, bool afterRepair)
    {
        Output.Table(
            ["FEATURE", "IN", "COMPARED", "MATCH", "LATE", "REPAIRED", "UNSURE", "FAULTS"],
            report.Features.Select(
                string?[] (check) =>
                    [
                        $"{check.View}:{check.Feature}",
                        Place(check),
                        $"{check.Compared}",
                        Percent(check.MatchRate),
                        $"{check.Late}",
                        $"{check.Repaired}",
                        $"{check.Unsure}",
                        $"{check.Faults}",
                    ]
            )
        );
        foreach (var check in report.Features)
            PrintExamples(check);
        PrintLateness(report.Lateness);
        foreach (var log in report.Logs.Where(log => log.Dropped > 0))
            Messages.Warning($"The log of {log.Service} dropped {log.Dropped} predictions, and kept {log.Logged}.");
        if (report.Features.Sum(check => check.Unsure) is > 0 and var unsure)
            Messages.Warning(
                $"{unsure} differences could be shown neither late nor wrong. "
                    + "For the online store, run 'featurefn materialize' and verify again."
            );

        foreach (var table in report.Tables.Where(table => table.Problem is not null))
        {
            var name = table.View is null ? $"the history of {table.Source}" : $"the feature table of {table.View}";
            Output.Line($"fault: {name}: {table.Problem}");
        }
        Output.Line(Summary(report) + (report.Passed || afterRepair ? "" : " Run 'featurefn verify --repair'."));
    }

    private static void PrintExamples(FeatureCheck check)
    {
        // Late values are many under live traffic, so one stands for them. --json has more.
        var firstLate = check.Examples.FirstOrDefault(example => example.Verdict == Verdict.Late);
        var shown = check.Examples.Where(example => example.Verdict != Verdict.Late || example == firstLate);
        foreach (var example in shown)
        {
            var difference = $"{example.Served ?? "null"}, and history gives {example.History ?? "null"}.";
            Output.Line(
                $"{JobWatch.Word(example.Verdict)}: {check.View}:{check.Feature} for {example.Key} at "
                    + $"{example.At}, in the {Place(check)}: {example.Problem ?? difference}"
            );
        }
    }

    private static void PrintLateness(IReadOnlyList<FeatureLateness> features)
    {
        if (features.Count == 0)
            return;
        Output.Table(
            ["FEATURE", "CHANGED BY LATENESS", "MEDIAN DELAY", "P99 DELAY"],
            features.Select(
                string?[] (one) =>
                    [$"{one.View}:{one.Feature}", Percent(one.Changed), Delay(one.MedianSeconds), Delay(one.P99Seconds)]
            )
        );
    }

    private static string Delay(double? seconds) =>
        seconds switch
        {
            null => "-",
            < 120 => $"{seconds:0.#} s",
            < 2 * 3600 => $"{seconds / 60:0} min",
            < 2 * 86_400 => $"{seconds / 3600:0} h",
            _ => $"{seconds / 86_400:0} days",
        };

    private static string Summary(VerifyReport report)
    {
        var compared = report.Features.Sum(check => check.Compared);
        var faults = report.Features.Sum(check => check.Faults);
        if (faults > 0)
            return $"{faults} of {compared} values are faults.";
        if (!report.Passed)
            return $"{report.Tables.Count(table => table.Problem is not null)} of {report.Tables.Count} tables have a fault.";
        return compared == 0
            ? "There is nothing to compare yet: history holds no key of an online view, and no prediction is logged."
            : $"No fault in {compared} values.";
    }

    private static string Place(FeatureCheck check) =>
        check.Service is null ? "online store" : $"log of {check.Service}";

    // Rounded down, so that only a full match reads as 100%.
    private static string Percent(double? share) =>
        share is { } known ? $"{Math.Floor(known * 10_000) / 100:0.##}%" : "-";
}
