using System.Text;
using FeatureFunctions.Core;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Formats.Input;
using FeatureFunctions.Formats.Parquet;
using FeatureFunctions.Platform.Online;
using FeatureFunctions.Platform.Tests.Fixtures;
using FeatureFunctions.Platform.TrainingSets;

namespace FeatureFunctions.Platform.Tests.Model;

/// <summary>Holds what a deployment answers against the model, given the standing events, earliest first.</summary>
internal sealed class Checks(ModelProject project, Deployment deployment, Random random, long now)
{
    private const long Minute = Oracle.Minute;

    /// <summary>Reads the Delta table's files as an outside reader would.</summary>
    public async Task HistoryAsync(List<Row> events)
    {
        var source = deployment.Project.Source(ModelProject.Source);
        var table = deployment.Tables.History(source).Table;
        List<Field> fields =
        [
            .. ModelProject.Columns.Select(name => source.Fields.Single(field => field.Name == name)),
        ];
        var stored = new List<object[]>();
        foreach (var file in (await table.Log.LatestAsync(default)).Files)
        {
            var content = await deployment.Stores.Offline.ReadAsync(table.Folder + file.Path, default);
            Assert.True(content.HasValue, $"History's file {file.Path} is gone.");
            var parquet = StoredParquet.Open(content.Value);
            stored.AddRange(
                Enumerable.Range(0, file.Groups.Count).SelectMany(group => parquet.Read(group, fields).Rows())
            );
        }

        List<string> surplus = [.. stored.Select(Line)];
        var missing = events.Select(project.Values).Select(Line).Where(line => !surplus.Remove(line)).ToList();
        Assert.True(
            missing.Count + surplus.Count == 0,
            $"History lacks [{string.Join("; ", missing)}] and has [{string.Join("; ", surplus)}] too many."
        );
    }

    public async Task FeatureTableAsync(ModelView view, List<Row> events)
    {
        var expected = view.Table(events);
        var actual = await deployment.ExportAsync(view.Name);
        foreach (var (want, got) in expected.Zip(actual))
            Oracle.AssertSame(want, got, $"The table of {view.Name}");
        Assert.True(
            expected.Count == actual.Count,
            $"The table of {view.Name} has {actual.Count} rows, not {expected.Count}."
        );
    }

    public async Task TrainingSetAsync(ModelView view, List<Row> events)
    {
        var byKey = view.ByKey(events);
        var questions = KeysOf(view)
            .SelectMany(key => new[] { now, Edge(view, byKey[key]), Edge(view, byKey[key]) }, (key, at) => (key, at))
            .ToList();
        var set = await SetAsync(view, questions, asKnown: false);
        foreach (var (row, (key, at)) in questions.Index())
            Oracle.AssertSame(
                view.Answer(byKey[key], at),
                set.Row(row)[2..],
                $"The training set of {view.Name}, {key} at {at}"
            );
    }

    /// <summary>Whatever has happened since, each moment gets the answers of the events that stood then.</summary>
    public async Task AsKnownAsync(ModelView view, List<(long At, List<Row> Events)> moments)
    {
        var questions = moments
            .SelectMany(
                _ => KeysOf(view),
                (moment, key) => (Key: key, moment.At, Events: view.ByKey(moment.Events)[key])
            )
            .ToList();
        var set = await SetAsync(view, questions.Select(question => (question.Key, question.At)), asKnown: true);
        foreach (var (row, (key, at, events)) in questions.Index())
            Oracle.AssertSame(view.Answer(events, at), set.Row(row)[2..], $"{view.Name} as known, {key} at {at}");
    }

    /// <summary>
    /// From the earlier of now and the key's newest event on, a read is right. Before, it may be refused.
    /// </summary>
    public async Task OnlineAsync(ModelView view, List<Row> events, IEnumerable<string> keys)
    {
        var byKey = view.ByKey(events);
        foreach (var key in keys)
        {
            var own = byKey[key].ToList();
            var from = view.Rule is Timeless ? long.MinValue : Math.Min(now, own.LastOrDefault()?.Time ?? now);
            var stillCounting = own.FindAll(row => row.Time + view.Rule.Reach >= from);
            long[] instants =
            [
                now,
                Math.Max(from, 0),
                Edge(view, own),
                Edge(view, stillCounting),
                Edge(view, stillCounting),
            ];
            foreach (var at in instants.Distinct())
            {
                var place = $"Online {view.Name}, {key} at {at} (now is {now}, and it must answer from {from})";
                try
                {
                    Oracle.AssertSame(view.Answer(own, at), await ReadAsync(view, key, at), place);
                }
                catch (RefusedException refusal)
                {
                    Assert.True(at < from, $"{place} was refused: {refusal.Message}");
                }
            }
        }
    }

    public static string[] KeysOf(ModelView view) =>
        view.Keying switch
        {
            Keying.Shop => RandomRows.Shops,
            Keying.None => [ModelView.Everything],
            _ => [RandomRows.HugeKey, .. RandomRows.Keys, "unknown"],
        };

    private async Task<Batch> SetAsync(ModelView view, IEnumerable<(string Key, long At)> questions, bool asKnown)
    {
        var lines = questions.Select(question => $"{question.Key},{Sample.Iso(question.At)}\n");
        var instances = InputFile.InMemory(
            "i.csv",
            Encoding.UTF8.GetBytes($"{view.KeyColumn},timestamp\n{string.Concat(lines)}")
        );
        var features = deployment.Project.Features([$"{view.Name}:*"]);
        var builder = new TrainingSetBuilder(deployment.Tables) { AsKnown = asKnown };
        return await Deployment.CollectAsync(
            await builder.ForInstancesAsync(instances, features, "timestamp", default)
        );
    }

    private async Task<object[]> ReadAsync(ModelView view, string key, long at)
    {
        var keys = Batch.Of((view.KeyColumn, Column.Of(DataType.String, Value.Of(key))));
        var answer = await deployment
            .Get<OnlineReader>()
            .ReadAsync(deployment.Project.View(view.Name), keys, at, default);
        return answer.Features.Row(0);
    }

    /// <summary>An instant at or near which one of the events begins or ceases to count.</summary>
    private long Edge(ModelView view, IEnumerable<Row> events)
    {
        var time = random.GetItems<long>([.. events.Select(row => row.Time).DefaultIfEmpty(now)], 1)[0];
        var offset = random.GetItems([0, 0, 1, -1, 2 * Minute, -3 * Minute], 1)[0];
        return time + (random.Next(2) * view.Rule.Reach) + view.Rule.Delay + offset;
    }

    private static string Line(object[] values) => string.Join(',', values);
}
