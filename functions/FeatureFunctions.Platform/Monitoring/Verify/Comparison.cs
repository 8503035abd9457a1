using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Events;
using FeatureFunctions.Core.Windows;
using FeatureFunctions.Platform.History;
using FeatureFunctions.Platform.Offline;
using FeatureFunctions.Platform.Storage;
using FeatureFunctions.Platform.TrainingSets;

namespace FeatureFunctions.Platform.Monitoring.Verify;

/// <summary>Holds observations of one view against the join that makes training sets, and keeps the score.</summary>
internal sealed class Comparison(
    Stores stores,
    OfflineTables tables,
    ViewDefinition view,
    string? service,
    string? role = null
)
{
    public IReadOnlyList<FeatureCheck> Checks { get; } =
    [
        .. view.Features.Select(feature => new FeatureCheck(
            role is null ? view.Label : $"{view.Label} as {role}",
            feature.Name,
            service
        )),
    ];

    public HashSet<string> FaultyKeys { get; } = [];

    public async Task AddAsync(IReadOnlyList<Observation> observations, CancellationToken cancellation)
    {
        if (observations.Count == 0)
            return;

        // In this order, and after the observations, so that every event which they can have seen is in one of the two.
        var history = tables.History(view.Source);
        var inbox = await WaitingEvents.ReadAsync(stores.Work, view, cancellation);
        var snapshot = await history.Table.Log.LatestAsync(cancellation);
        var expected = await new ViewJoin(history, view, snapshot).AnswerAsync(QuestionsOf(observations), cancellation);

        var features = Enumerable.Range(0, Checks.Count).ToArray();
        List<Observation> differing =
        [
            .. observations.Where(
                (seen, row) => !seen.IsDamaged && !features.All(i => seen.Agrees(i, expected.Columns[i][row]))
            ),
        ];
        var verdicts = new Dictionary<Observation, Verdict>(ReferenceEqualityComparer.Instance);
        if (differing.Count > 0)
        {
            var period = new TimeRules(view).EventsAt(
                new Period(differing.Min(seen => seen.At), differing.Max(seen => seen.At))
            );
            var rows = snapshot.Files.Parts().Within(period).Sum(part => (long)part.Group.Rows);
            var shards = (int)(rows / tables.Sizing.IdsAtOnce) + 1;
            foreach (var share in differing.GroupBy(seen => KeyText.Shard(seen.Key, shards)))
            {
                var replay = await Replay.ReadAsync(history, view, snapshot, inbox, [.. share], cancellation);
                foreach (var seen in share)
                    verdicts[seen] = replay.Judge(seen, cancellation);
            }
        }

        foreach (var (row, seen) in observations.Index())
        {
            foreach (var i in features)
                Score(i, seen, expected.Columns[i][row], verdicts.GetValueOrDefault(seen, Verdict.Fault));
        }
    }

    private Questions QuestionsOf(IReadOnlyList<Observation> observations)
    {
        var inputs = view.Measures.Select(
            (measure, i) => Column.Of(measure.InputType, observations.Select(seen => seen.Request![i]))
        );
        return new(
            Column.Of(DataType.String, observations.Select(seen => Value.Of(seen.Key))),
            [.. observations.Select(seen => seen.At)],
            observations[0].Request is null ? null : [.. inputs]
        );
    }

    private void Score(int feature, Observation seen, Value expected, Verdict ifDifferent)
    {
        if (seen.Agrees(feature, expected))
        {
            Checks[feature].AddMatch();
            return;
        }
        var verdict = ifDifferent == Verdict.Fault && seen.RepairedSince ? Verdict.Repaired : ifDifferent;
        var difference = new Difference(
            verdict,
            KeyText.Show(seen.Key),
            Micros.Format(seen.At),
            TextOf(seen.Values?[feature] ?? Value.Null),
            TextOf(expected),
            seen.Problem
        );
        Checks[feature].Add(difference);
        if (verdict == Verdict.Fault)
            FaultyKeys.Add(seen.Key);
    }

    private static string? TextOf(Value value) => value.IsNull ? null : value.ToString();
}
