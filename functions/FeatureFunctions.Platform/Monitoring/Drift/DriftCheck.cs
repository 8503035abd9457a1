using FeatureFunctions.Core;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Windows;
using FeatureFunctions.Platform.History;
using FeatureFunctions.Platform.Models;
using FeatureFunctions.Platform.Monitoring.Log;
using FeatureFunctions.Platform.Registry;
using FeatureFunctions.Platform.Storage;
using FeatureFunctions.Platform.TrainingSets;

namespace FeatureFunctions.Platform.Monitoring.Drift;

internal sealed class DriftCheck(Stores stores, IRegistry registry, OfflineTables tables, TimeProvider clock)
{
    private const long UsualPeriod = 7 * Micros.Day;
    private const int MostLogFiles = 1000;
    private const int MostLogRows = 2_000_000;

    public async Task<DriftReport> RunAsync(
        AppliedProject applied,
        DriftRequest request,
        CancellationToken cancellation
    )
    {
        if (request.Mistake is { } mistake)
            throw new UserErrorException(mistake);
        var report = request.Service is { } name
            ? await OfServiceAsync(applied, applied.Project.Service(name), request, cancellation)
            : await OfViewsAsync(applied.Project, request, cancellation);

        // A mistyped period, or one with a handful of rows, must not pass for a quiet one.
        if (report.Features.All(feature => feature.Current.Rows == 0))
            throw new RefusedException($"There is nothing to compare in {report.Current}.");
        if (report.Features.All(feature => feature.Baseline.Rows == 0))
            throw new RefusedException($"There is nothing to compare with in {report.Baseline}.");
        if (report.Features.All(feature => feature.Psi is null))
        {
            var fullest = report.Features.MaxBy(feature => Math.Min(feature.Baseline.Rows, feature.Current.Rows))!;
            throw new RefusedException(
                $"No feature could be judged, since that takes {FeatureDrift.FewestRows} rows on each side. "
                    + $"{fullest.Feature} has {fullest.Baseline.Rows} in {report.Baseline}, "
                    + $"and {fullest.Current.Rows} in {report.Current}. Choose longer periods."
            );
        }
        return report;
    }

    private async Task<DriftReport> OfViewsAsync(Project project, DriftRequest request, CancellationToken cancellation)
    {
        var chosen = project.Features(
            request.Features
                ?? project.Views.Where(view => view.Source.EventTime is not null).Select(view => $"{view.Label}:*")
        );
        if (chosen.FirstOrDefault(feature => feature.View.Source.EventTime is null) is { } timeless)
            throw new RefusedException(
                $"The view '{timeless.View.Label}' has no event time, so it has no periods to compare."
            );

        var drifts = new List<FeatureDrift>();
        foreach (var ofView in chosen.GroupBy(feature => feature.View.Id))
        {
            var view = ofView.First().View with { Features = [.. ofView.Select(feature => feature.Feature)] };
            drifts.AddRange(await OfViewAsync(view, request, cancellation));
        }
        if (drifts.TrueForAll(drift => drift.CurrentPeriod is null))
            throw new RefusedException("History holds no events yet. Upload a file, or run 'featurefn materialize'.");
        return new(
            Describe(drifts.Select(drift => drift.BaselinePeriod), "each view's earlier rows"),
            Describe(drifts.Select(drift => drift.CurrentPeriod), "each view's last 7 days"),
            request.Threshold,
            drifts
        );

        static string Describe(IEnumerable<string?> periods, string several) =>
            periods.OfType<string>().Distinct().ToList() is [var only] ? $"the period {only}" : several;
    }

    private async Task<IEnumerable<FeatureDrift>> OfViewAsync(
        ViewDefinition view,
        DriftRequest request,
        CancellationToken cancellation
    )
    {
        if ((request.Current ?? await LastDaysAsync(view, cancellation)) is not { } current)
            return view
                .Features.Select(feature => new ValueSample(new(feature.Name, feature.Type), 0))
                .Select(none => Between(none, none));
        var baseline = request.Baseline ?? Period.Always with { Last = current.First - 1 };
        var table = tables.Features(view);
        var snapshot = await table.Log.LatestAsync(cancellation);
        var before = await table.SampleAsync(snapshot, view.Features, baseline, cancellation);
        var after = await table.SampleAsync(snapshot, view.Features, current, cancellation);
        return before
            .Zip(after, Between)
            .Select(drift =>
                drift with
                {
                    BaselinePeriod = Periods.Format(baseline),
                    CurrentPeriod = Periods.Format(current),
                }
            );

        FeatureDrift Between(ValueSample old, ValueSample recent) =>
            FeatureDrift.Between($"{view.Label}:{old.Field.Name}", old, recent, request.Threshold);
    }

    private async Task<Period?> LastDaysAsync(ViewDefinition view, CancellationToken cancellation)
    {
        var history = tables.History(view.Source);
        var snapshot = await history.Table.Log.LatestAsync(cancellation);
        if (await NewestEvents.OfViewAsync(history, snapshot, view, clock.Now(), cancellation) is not { } newest)
            return null;
        var end = Micros.Floor(newest, Micros.Day) + Micros.Day;
        return new Period(end - UsualPeriod, end - 1);
    }

    private async Task<DriftReport> OfServiceAsync(
        AppliedProject applied,
        ServiceDefinition service,
        DriftRequest request,
        CancellationToken cancellation
    )
    {
        var before = request.Baseline is { } baseline
            ? await RowsOfAsync(baseline)
            : await TrainingRowsAsync(service, cancellation);
        var after = request.Current is { } current
            ? await RowsOfAsync(current)
            : await TrafficAsync(service, request.Since ?? clock.Now() - LogFiles.UsualReach, cancellation);
        var old = await ValueSample.OfAsync(service.Inputs, before.Rows, cancellation);
        var recent = await ValueSample.OfAsync(service.Inputs, after.Rows, cancellation);
        return new(
            before.Name,
            after.Name,
            request.Threshold,
            [.. old.Zip(recent, (a, b) => FeatureDrift.Between(a.Field.Name, a, b, request.Threshold))]
        );

        async Task<Side> RowsOfAsync(Period period)
        {
            var builder = new TrainingSetBuilder(tables);
            var set = await builder.ForServiceAsync(applied, service, period.First, period.Last + 1, cancellation);
            return new($"the period {Periods.Format(period)}", set.Batches);
        }
    }

    /// <summary>Made again from the definitions and table versions that the model was trained with.</summary>
    private async Task<Side> TrainingRowsAsync(ServiceDefinition service, CancellationToken cancellation)
    {
        var models = new ModelStore(stores.Models);
        if (
            await models.CurrentVersionAsync(service.Name, cancellation) is not { } version
            || await models.GetAsync(service.Name, version, cancellation) is not { Training: { } training } model
        )
        {
            throw new RefusedException(
                $"Service '{service.Name}' has no model that was trained here. "
                    + $"Run 'featurefn train {service.Name}', or give a baseline period."
            );
        }
        const string Advice = "Train again, or give a baseline period.";
        (await ModelFit.OfAsync(model, service, registry, cancellation)).Required(Advice);
        var trainedOn = model.Inputs.Select(input => input.Name);
        if (service.Inputs.Select(input => input.Name).Except(trainedOn).FirstOrDefault() is { } added)
            throw new RefusedException($"The training rows of model {version} have no '{added}'. {Advice}");

        var applied = await registry.GetAsync(model.RegistryRevision, cancellation);
        var builder = new TrainingSetBuilder(tables) { Versions = training.TableVersions, AsKnown = training.AsKnown };
        var set = await builder.ForServiceAsync(
            applied,
            applied.Project.Service(service.Name),
            training.From is null ? null : Periods.Instant(training.From),
            Periods.Instant(training.Split),
            cancellation
        );
        return new(
            $"the training rows of model {version}",
            set.Batches.Select(rows =>
                rows.Keep(RowOrder.Where(rows.RowCount, row => !rows[TrainingSetBuilder.Label].IsNull(row)))
            )
        );
    }

    private async Task<Side> TrafficAsync(ServiceDefinition service, long since, CancellationToken cancellation)
    {
        var log = new LogFiles(stores.Work);
        var files = LogFiles.Comparable(service, await log.ListAsync(service, since, clock.Now(), cancellation));
        if (files.Count == 0)
        {
            var advice =
                service.LogShare == 0
                    ? "Its 'log' is off in features.yaml."
                    : "Ask it for some, or give a current period.";
            throw new RefusedException(
                $"Service '{service.Name}' has logged no prediction since {Micros.Format(since)}. {advice}"
            );
        }

        // Every so many files, so that a long log is sampled evenly over its time.
        var stride =
            (int)Math.Max((files.Count - 1) / MostLogFiles, files.Sum(file => (long)file.Rows) / MostLogRows) + 1;
        return new(
            $"the traffic since {Micros.Format(Micros.Floor(since, Micros.Second))}",
            log.ReadAsync(files.Where((_, i) => i % stride == 0), service.Inputs, since, cancellation)
        );
    }

    private sealed record Side(string Name, IAsyncEnumerable<Batch> Rows);
}
