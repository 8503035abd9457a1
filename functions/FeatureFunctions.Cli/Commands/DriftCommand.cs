using System.CommandLine;
using FeatureFunctions.Cli.Connecting;
using FeatureFunctions.Cli.Terminal;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Platform.Monitoring;
using FeatureFunctions.Platform.Monitoring.Drift;
using FeatureFunctions.Platform.Registry;

namespace FeatureFunctions.Cli.Commands;

internal static class DriftCommand
{
    public static Command Create()
    {
        var service = new Argument<string?>("SERVICE")
        {
            Description = "Compare its inputs. Without it, the views' features.",
            Arity = ArgumentArity.ZeroOrOne,
        };
        var baseline = TimeOptions.Period(
            "--baseline",
            "2024-01, 2024-01-15 or FROM..TO. By default the model's training rows, or all before the current period."
        );
        var current = TimeOptions.Period(
            "--current",
            "By default the service's traffic, or each view's last 7 days of events."
        );
        var features = new Option<string?>("--features")
        {
            Description = "Only these: view:feature or view:*, comma-separated.",
            HelpName = "REFS",
        };
        var since = TimeOptions.Duration("--since", "How far back the traffic goes. By default 7d.");
        var threshold = new Option<double>("--threshold")
        {
            Description = "A population stability index above this is drift.",
            HelpName = "PSI",
            DefaultValueFactory = _ => DriftRequest.UsualThreshold,
        };
        var command = new Command(
            "drift",
            "Compare features between two periods, or a model's training rows with its traffic. Drift exits 1."
        )
        {
            service,
            baseline,
            current,
            features,
            since,
            threshold,
            Output.JsonOption,
            Connection.ProfileOption,
        };
        command.SetAction(
            async (call, cancellation) =>
            {
                var request = new DriftRequest(
                    call.GetValue(service),
                    call.GetValue(features)?.Split(','),
                    call.GetValue(baseline),
                    call.GetValue(current),
                    TimeProvider.System.Now() - call.GetValue(since),
                    call.GetValue(threshold)
                );
                if (request.Mistake is { } mistake)
                    throw new WrongCallException(mistake);
                using var connection = await Connection.OpenAsync(call, cancellation);
                await connection.WarnOfUnappliedEditsAsync(cancellation);
                await connection.FlushLogAsync(cancellation);
                var applied = (await connection.Registry.LatestAsync(cancellation)).Required();
                var check = new DriftCheck(
                    connection.Stores,
                    connection.Registry,
                    connection.Tables,
                    TimeProvider.System
                );
                var report = await check.RunAsync(applied, request, cancellation);

                var unjudged = report
                    .Features.Where(feature => feature.Psi is null)
                    .Select(feature => feature.Feature)
                    .ToList();
                if (unjudged.Count > 0)
                    Messages.Warning(
                        $"{unjudged.Count} features have fewer than {FeatureDrift.FewestRows} rows on one side, "
                            + $"and were not judged: {string.Join(", ", unjudged)}."
                    );
                Output.Result(call, report, () => Print(report));
                return report.Drifted ? ExitCode.Failure : ExitCode.Success;
            }
        );
        return command;
    }

    private static void Print(DriftReport report)
    {
        Output.Line($"From {report.Baseline} to {report.Current}:");
        var periods = report
            .Features.Where(feature => feature.CurrentPeriod is not null)
            .ToLookup(feature => feature.CurrentPeriod, feature => feature.Feature.Split(':')[0]);
        if (periods.Count > 1)
        {
            foreach (var views in periods)
                Output.Line($"  {views.Key} for {string.Join(", ", views.Distinct())}");
        }
        Output.Table(
            ["FEATURE", "PSI", "", "ROWS", "NULL", "P05", "P50", "P95"],
            report.Features.Select(
                string?[] (feature) =>
                    [
                        feature.Feature,
                        feature.Psi is { } psi ? $"{psi:F3}" : "-",
                        feature.Drifted ? "drift" : "",
                        Change(feature, side => $"{side.Rows}"),
                        Change(feature, side => $"{side.NullShare:0.#%}"),
                        Change(feature, side => $"{side.Quantiles?.P05:G5}"),
                        Change(feature, side => $"{side.Quantiles?.P50:G5}"),
                        Change(feature, side => $"{side.Quantiles?.P95:G5}"),
                    ]
            )
        );
        Output.Line(
            $"{report.Features.Count(feature => feature.Drifted)} of "
                + $"{report.Features.Count(feature => feature.Psi is not null)} features are above {report.Threshold}."
        );
    }

    private static string Change(FeatureDrift feature, Func<Summary, string> text)
    {
        var before = text(feature.Baseline);
        var after = text(feature.Current);
        return before == "" && after == "" ? "" : $"{before} -> {after}";
    }
}
