using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Events;
using FeatureFunctions.Core.Windows;
using FeatureFunctions.Platform.History;
using FeatureFunctions.Platform.Jobs.Ledger;
using FeatureFunctions.Platform.Monitoring.Log;
using FeatureFunctions.Platform.Offline;
using FeatureFunctions.Platform.Online.Refresh;
using FeatureFunctions.Platform.Storage;

namespace FeatureFunctions.Platform.Monitoring.Verify;

/// <param name="Since">The earliest prediction to compare.</param>
/// <param name="Keys">About how many keys of each view to compare, chosen at random. Null for all.</param>
/// <param name="Predictions">The most to compare for each service, newest first.</param>
internal sealed record VerifyScope(long Since, int? Keys, int Predictions);

/// <param name="FaultyItems">The online items that hold a fault now.</param>
internal sealed record Verification(VerifyReport Report, IReadOnlyList<(ViewDefinition View, string Key)> FaultyItems);

/// <summary>
/// Holds the online store, the serving log and the feature tables against history, and history against its own rules.
/// </summary>
internal sealed class Verifier(Stores stores, IJobLedger ledger, OfflineTables tables, TimeProvider clock)
{
    // Instances' clocks differ a little.
    private const long ClockSlack = Micros.Second;
    private const int MostLogFiles = 2000;

    private readonly LogFiles _log = new(stores.Work);

    public async Task<Verification> RunAsync(Project project, VerifyScope scope, CancellationToken cancellation)
    {
        var logChecks = new List<FeatureCheck>();
        var summaries = new List<LogSummary>();
        var asked = project.Views.ToDictionary(view => view.Id, _ => new HashSet<string>());
        foreach (var service in project.Services)
        {
            var files = await _log.ListAsync(service, scope.Since, clock.Now(), cancellation);
            summaries.Add(LogFiles.Summarize(service, files));
            var rows = await NewestAsync(service, LogFiles.Comparable(service, files), scope, cancellation);
            if (rows.RowCount > 0)
                logChecks.AddRange(await CompareLogAsync(service, rows, asked, cancellation));
        }

        var onlineChecks = new List<FeatureCheck>();
        var faulty = new List<(ViewDefinition, string)>();
        foreach (var view in project.Views.Where(view => view.Online))
        {
            var comparison = await CompareOnlineAsync(view, asked[view.Id], scope, cancellation);
            onlineChecks.AddRange(comparison.Checks);
            faulty.AddRange(comparison.FaultyKeys.Select(key => (view, key)));
        }

        var tableChecks = new List<TableCheck>();
        foreach (var source in project.Sources)
        {
            var check = new HistoryCheck(ledger, tables, source, sample: scope.Keys is not null);
            tableChecks.AddRange(await check.RunAsync(project.ViewsOf(source), cancellation));
        }

        // Measuring lateness reads history, so it is left out where that has a fault.
        var damaged = tableChecks.Where(check => check.Problem is not null).Select(check => check.Source).ToHashSet();
        var lateness = new List<FeatureLateness>();
        foreach (var view in project.Views.Where(view => !damaged.Contains(view.Source.Name)))
            lateness.AddRange(await new Lateness(tables.History(view.Source), view, clock).MeasureAsync(cancellation));

        var report = new VerifyReport([.. onlineChecks, .. logChecks], summaries, tableChecks, lateness);
        return new(report, faulty);
    }

    /// <param name="asked">For each view, the keys that predictions asked for. It adds to these.</param>
    private async Task<List<FeatureCheck>> CompareLogAsync(
        ServiceDefinition service,
        Batch rows,
        Dictionary<string, HashSet<string>> asked,
        CancellationToken cancellation
    )
    {
        var checks = new List<FeatureCheck>();
        foreach (var features in service.Features.GroupBy(feature => (feature.Use.Id, feature.Use.Role)))
        {
            var view = features.First().View.Narrowed(features.Select(feature => feature.Feature));
            var use = features.First().Use with { View = view };
            var served = rows.Select(features.Select(feature => feature.Name));
            var observations = await ObservationsAsync(use, rows, served, cancellation);
            var comparison = new Comparison(stores, tables, view, service.Name, features.Key.Role);
            await comparison.AddAsync(observations, cancellation);
            checks.AddRange(comparison.Checks);
            asked[view.Id].UnionWith(observations.Select(seen => seen.Key));
        }
        return checks;
    }

    private async Task<Comparison> CompareOnlineAsync(
        ViewDefinition view,
        HashSet<string> asked,
        VerifyScope scope,
        CancellationToken cancellation
    )
    {
        var history = tables.History(view.Source);
        var snapshot = await history.Table.Log.LatestAsync(cancellation);
        List<FileRows> rows = [.. snapshot.Files.Select(file => new FileRows(file))];
        var inHistory = await new TouchedKeys(history, view).EstimateAsync(rows, cancellation);
        var keys = Math.Max(1.0, Math.Max(asked.Count, inHistory));

        // A key is asked at up to five instants, and each value takes three cells.
        var atOnce = Math.Min(
            scope.Keys ?? int.MaxValue,
            Math.Max(1, tables.Sizing.PieceRows(view.Features.Count + snapshot.Files.AnswerListCells(view)) / 15)
        );
        var shards = (int)Math.Ceiling(keys / atOnce);
        var chosen = Enumerable
            .Range(0, shards)
            .Shuffle()
            .Take(scope.Keys < keys ? scope.Keys.Value / atOnce : shards)
            .Order();

        var probe = new OnlineProbe(stores, tables, view, clock);
        var comparison = new Comparison(stores, tables, view, null);
        foreach (var shard in chosen)
        {
            bool IsInShard(string key) => KeyText.Shard(key, shards) == shard;
            var observations = await probe.ObserveAsync(snapshot, asked, IsInShard, cancellation);
            await comparison.AddAsync(observations, cancellation);
        }
        return comparison;
    }

    private async Task<Batch> NewestAsync(
        ServiceDefinition service,
        List<LogFile> files,
        VerifyScope scope,
        CancellationToken cancellation
    )
    {
        List<Field> fields =
        [
            .. service.Keys,
            .. service.Request.Where(service.CountsInFeatures),
            new(Timeline.Timestamp, DataType.Timestamp),
            .. service.Features.Select(feature => new Field(feature.Name, feature.Feature.Type)),
        ];
        var parts = new List<Batch>();
        var room = Math.Min(scope.Predictions, tables.Sizing.PieceRows(fields.Count));
        await foreach (var rows in _log.ReadAsync(files.Take(MostLogFiles), fields, scope.Since, cancellation))
        {
            parts.Add(rows.Slice(Math.Max(0, rows.RowCount - room), Math.Min(room, rows.RowCount)));
            room -= rows.RowCount;
            if (room <= 0)
                break;
        }
        return Batch.Concat([.. fields, new(LogPage.Received, DataType.Timestamp)], parts);
    }

    private async Task<List<Observation>> ObservationsAsync(
        ViewUse use,
        Batch rows,
        Batch values,
        CancellationToken cancellation
    )
    {
        var (keys, instants, requests) = Questions.Of(
            use,
            [.. use.Keys.Select(key => rows[key.Name])],
            rows,
            rows[Timeline.Timestamp].Bits
        );
        var received = rows[LogPage.Received].Bits;
        var progress = await ViewProgress.ReadAsync(tables, use.View, received.Min() - ClockSlack, cancellation);
        return
        [
            .. Enumerable
                .Range(0, rows.RowCount)
                // A null key reads nothing from the store.
                .Where(row => !keys.IsNull(row))
                .Select(row => new Observation(
                    keys[row].Text!,
                    instants[row],
                    [.. values.Columns.Select(column => column[row])]
                )
                {
                    Settled = progress.SettledAt(received[row] - ClockSlack),
                    ReadAt = received[row],
                    Request = requests?.Select(input => input[row]).ToArray(),
                    RepairedSince = received[row] < progress.Repaired,
                }),
        ];
    }
}
