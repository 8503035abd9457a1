using System.Text;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Formats.Input;
using FeatureFunctions.Platform.Jobs;
using FeatureFunctions.Platform.Jobs.Ledger;
using FeatureFunctions.Platform.Offline;
using FeatureFunctions.Platform.Online;
using FeatureFunctions.Platform.Tests.Fixtures;
using FeatureFunctions.Platform.TrainingSets;

namespace FeatureFunctions.Platform.Tests.Fraud;

/// <summary>
/// Every kind of view and every aggregate, against DuckDB's RANGE BETWEEN and ASOF JOIN on simulated payments.
/// </summary>
public sealed class SqlAgreementTests : IDisposable
{
    // Several row groups and files, so that windows span them.
    private static readonly Sizing Small = new()
    {
        RowGroupRows = 200,
        HistoryFileRows = 400,
        FeatureFileRows = 500,
    };

    private readonly PaymentSql _sql = new();
    private Deployment _deployment;

    public void Dispose() => _sql.Dispose();

    [Theory]
    [InlineData("upload", "upload", "upload")]
    [InlineData("stream", "stream", "stream")]
    [InlineData("upload", "stream", "upload")]
    public async Task Training_sets_feature_tables_and_online_answers_equal_SQL(
        string first,
        string second,
        string third
    )
    {
        _deployment = await Deployment.StartAsync(sizing: Small, yaml: PaymentSql.Yaml);
        await FeedAsync(first, "customers", [.. _sql.CustomerLines()]);
        foreach (var (way, before) in new[] { (first, "2024-01-18"), (second, "2024-02-09"), (third, "2025-01-01") })
        {
            var fresh = _sql.Admit(before);
            string[] lines = [.. fresh, .. fresh.Take(40)];
            new Random(1).Shuffle(lines);
            await FeedAsync(way, "payments", lines);
            await AssertOnlineAsync();
        }

        foreach (var source in _deployment.Project.Sources)
            await MaterializeAsync(source.Name);
        await AssertOnlineAsync();
        await AssertTrainingSetsAsync();
        await AssertFeatureTablesAsync();
    }

    [Theory]
    [InlineData("upload")]
    [InlineData("stream")]
    public async Task A_trailing_window_serves_any_number_of_events_of_a_key(string way)
    {
        _deployment = await Deployment.StartAsync(yaml: PaymentSql.Yaml);
        var start = Micros.From(new(2024, 1, 1, 0, 0, 0, TimeSpan.Zero));
        var month = _deployment.Project.View("month");
        string Payment(int n) =>
            $$"""{"transaction_id": "{{n}}", "customer_id": "busy", "card": 1, "t": "{{Sample.Iso(start + (n * Micros.Second))}}", "amount": 50}""";
        object[] later = ["busy", 1L, start + (12 * Micros.Hour)];

        await FeedAsync(way, "payments", [.. Enumerable.Range(0, 10_000).Select(Payment)]);
        Assert.Equal(10_000L, (await OnlineAsync(month, later))[0]);

        await FeedAsync(way, "payments", [Payment(10_000)]);
        Assert.Equal(10_001L, (await OnlineAsync(month, later))[0]);
        Assert.Equal(10_001L, (await OnlineAsync(_deployment.Project.View("hopping"), later))[0]);
        Assert.Equal(10_000L, (await OnlineAsync(month, ["busy", 1L, start + (30 * Micros.Day) + 1]))[0]);

        await MaterializeAsync("payments");
        Assert.Equal(10_001L, (await OnlineAsync(month, later))[0]);
        Assert.Equal(10_001L, (await TrainingSetAsync(month, [later]))[0][0]);
    }

    private static void AssertSame(
        List<object[]> questions,
        List<object[]> expected,
        List<object[]> actual,
        string where
    )
    {
        Assert.Equal((where, expected.Count), (where, actual.Count));
        Assert.Contains(expected, row => !row.Contains(null));
        foreach (var (question, want, got) in questions.Zip(expected, actual))
        {
            if (want.Length != got.Length || !want.Zip(got).All(Agree))
                Assert.Fail(
                    $"{where}, for {question[0]} card {question[1]} at {Sample.Iso((long)question[2])}\nSQL    {string.Join(", ", want)}\nactual {string.Join(", ", got)}"
                );
        }
    }

    private static bool Agree((object Want, object Got) pair) =>
        pair is (double want, double got) ? Math.Abs(want - got) <= 1e-9 * Math.Abs(want) : Equals(pair.Want, pair.Got);

    private async Task FeedAsync(string way, string name, string[] lines)
    {
        if (way == "upload")
        {
            var job = await _deployment.RunAsync(
                await _deployment.ClaimAsync(
                    $"{name}/{Guid.NewGuid():N}.jsonl",
                    Encoding.UTF8.GetBytes(string.Join('\n', lines))
                )
            );
            Assert.Equal(lines.Length, Deployment.Succeeded(job).Accepted);
            return;
        }
        foreach (var batch in lines.Chunk((lines.Length / 4) + 1))
        {
            var json = Encoding.UTF8.GetBytes(string.Join('\n', batch));
            var signals = await _deployment.SendAsync(_deployment.Project.Source(name), json);
            await _deployment.DeliverAsync(signals);
        }
    }

    private async Task MaterializeAsync(string source)
    {
        var job = await _deployment.Get<JobClaims>().ForSourceAsync(JobKind.Materialize, source, default);
        Deployment.Succeeded(await _deployment.RunAsync(job));
    }

    private async Task<object[]> OnlineAsync(ViewDefinition view, object[] question)
    {
        var keys = Batch.Of(
            ("customer_id", Column.Of(DataType.String, Value.Of((string)question[0]))),
            ("card", Column.Of(DataType.Long, Value.Of((long)question[1])))
        );
        return (await _deployment.Get<OnlineReader>().ReadAsync(view, keys, (long)question[2], default)).Features.Row(
            0
        );
    }

    private async Task<List<object[]>> TrainingSetAsync(ViewDefinition view, List<object[]> questions)
    {
        var file = InputFile.InMemory(
            "i.csv",
            Encoding.UTF8.GetBytes(
                "customer_id,card,timestamp\n"
                    + string.Concat(questions.Select(asked => $"{asked[0]},{asked[1]},{Sample.Iso((long)asked[2])}\n"))
            )
        );
        var set = await new TrainingSetBuilder(_deployment.Tables).ForInstancesAsync(
            file,
            _deployment.Project.Features([$"{view.Label}:*"]),
            "timestamp",
            default
        );
        return (await Deployment.CollectAsync(set)).Rows().ConvertAll(row => row[3..]);
    }

    private async Task AssertOnlineAsync()
    {
        foreach (var view in _deployment.Project.Views)
        {
            _sql.AskFromNewest(view.Label);
            var questions = _sql.Questions();
            var answers = await Task.WhenAll(questions.Select(question => OnlineAsync(view, question)));
            AssertSame(questions, _sql.Answers(view.Label), [.. answers], $"online {view.Label}");
        }
    }

    private async Task AssertTrainingSetsAsync()
    {
        _sql.AskThroughout();
        var questions = _sql.Questions();
        foreach (var view in _deployment.Project.Views)
            AssertSame(
                questions,
                _sql.Answers(view.Label),
                await TrainingSetAsync(view, questions),
                $"training set {view.Label}"
            );
    }

    private async Task AssertFeatureTablesAsync()
    {
        foreach (var view in _deployment.Project.Views.Where(view => view.Window is not null))
        {
            _sql.AskAtTableRows(view.Label);
            var questions = _sql.Questions();
            var expected = questions.Zip(_sql.Answers(view.Label), (question, answer) =>
                (object[])[.. question[..view.Keys.Count], question[2], .. answer]
            );
            AssertSame(questions, [.. expected], await _deployment.ExportAsync(view.Label), $"table {view.Label}");
        }
    }
}
