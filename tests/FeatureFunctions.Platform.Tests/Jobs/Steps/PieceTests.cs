using System.Text;
using FeatureFunctions.Formats.Input;
using FeatureFunctions.Platform.Intake;
using FeatureFunctions.Platform.Jobs;
using FeatureFunctions.Platform.Jobs.Ledger;
using FeatureFunctions.Platform.Jobs.Steps;
using FeatureFunctions.Platform.Offline;
using FeatureFunctions.Platform.Tests.Fixtures;
using FeatureFunctions.Platform.TrainingSets;
using FeatureFunctions.Tests;

namespace FeatureFunctions.Platform.Tests.Jobs.Steps;

/// <summary>A file that is read in pieces, each of them twice as after a lost worker, against the same file read whole.</summary>
public sealed class PieceTests : IDisposable
{
    private const string Yaml = """
        project: pieces
        entities: { thing: { keys: [k] } }
        sources: { events: { columns: { k: string, at: timestamp, x: double, s: string }, event_time: at, max_rejected: 0.1 } }
        views:
          last: { entity: thing, source: events, features: [x, s] }
          recent: { entity: thing, source: events, window: { kind: trailing, size: 1d }, features: { xs: { agg: last_k, of: x, k: 99 } } }
        services: { score: { features: ["last:*", "recent:*"] } }
        """;

    private readonly string folder = Directory.CreateTempSubdirectory("featurefn-test-").FullName;

    public static TheoryData<string, bool> Files =>
        new()
        {
            { "plain", true },
            { "titles and CRLF", true },
            { "bad rows", true },
            { "too many bad rows", true },
            { "totals", true },
            { "day order shown late", true },
            { "Windows-1252", true },
            { "parquet", true },
            { "line breaks in quotes", false },
            { "two decimal marks", false },
            { "two encodings", false },
            { "cut off", false },
        };

    [Theory, MemberData(nameof(Files))]
    public async Task An_upload_gives_the_same_rows_order_counts_and_errors(string kind, bool piecesSuffice)
    {
        var content = FileOf(kind);
        var whole = await Deployment.StartAsync(yaml: Yaml);
        var (cut, steps) = await StartInPiecesAsync();

        var expected = await whole.RunAsync(await whole.ClaimAsync("events/f", content));
        var actual = await cut.RunAsync(await cut.ClaimAsync("events/f", content));

        Assert.InRange(steps.Count(step => step == SourceJob.StagePiece), 3, 99);
        Assert.Equal(OutcomeOf(expected), OutcomeOf(actual));
        Assert.Equal(await RejectedAsync(whole, expected), await RejectedAsync(cut, actual));
        Assert.Equal(await whole.ExportAsync("recent"), await cut.ExportAsync("recent"));
        Assert.Equal(await whole.ExportAsync("last"), await cut.ExportAsync("last"));
        var files = (await cut.Tables.HistoryTable("events").Log.LatestAsync(default)).Files;
        Assert.Equal(piecesSuffice, !steps.Contains("read whole"));
        Assert.Equal(expected.Accepted, files.Sum(file => file.Rows));
    }

    [Theory, InlineData("plain"), InlineData("parquet"), InlineData("line breaks in quotes"), InlineData("bad rows")]
    public async Task A_training_set_gives_the_same_rows_order_manifest_and_errors(string kind)
    {
        var instances = FileOf(kind, timeColumn: "timestamp");
        var (cut, steps) = await StartInPiecesAsync();
        var whole = await Deployment.StartAsync(cut.Stores, yaml: Yaml);
        Deployment.Succeeded(await whole.RunAsync(await whole.ClaimAsync("events/f", FileOf("plain"))));

        var expected = await MakeSetAsync(whole, instances);
        var actual = await MakeSetAsync(cut, instances);

        Assert.InRange(steps.Count(step => step == SourceJob.MakeSetPiece), 3, 99);
        Assert.Equal(expected, actual);
        Assert.Equal(kind == "bad rows", expected.Contains("line 43", StringComparison.Ordinal));
    }

    public void Dispose() => Directory.Delete(folder, recursive: true);

    private static string OutcomeOf(Job job) =>
        $"{job.Status} {job.Rows} {job.Accepted} {job.Rejected} {job.Error?.Replace(job.Id, "")}";

    private static async Task<List<RejectedRow>> RejectedAsync(Deployment deployment, Job job) =>
        await new RejectedRows(deployment.Stores.Work, job.Id)
            .ReadAsync(default)
            .SelectMany(page => page)
            .ToListAsync();

    private static async Task<(Deployment, List<string> Steps)> StartInPiecesAsync()
    {
        var deployment = await Deployment.StartAsync(
            sizing: new Sizing { PieceBytes = 1500, InstanceBytes = 1500 },
            yaml: Yaml
        );
        var steps = new List<string>();
        var kept = new List<string>();
        deployment.AroundSteps = async (step, run) =>
        {
            steps.Add(step);
            if (step is SourceJob.StagePiece or SourceJob.MakeSetPiece)
                await run();
            var result = await run();
            if (step == SourceJob.StagePiece)
                kept.Add(((PlanReference)result).Path);

            // Pieces that do not suffice are thrown away. So are those of a file with too many bad rows.
            if (step == SourceJob.JoinPieces && await deployment.Stores.Work.ReadAsync(kept[0], default) is null)
            {
                var job = (await deployment.Ledger.ListAsync(1, default))[0];
                steps.Add(
                    job.Error?.Contains("max_rejected", StringComparison.Ordinal) == true ? "refused" : "read whole"
                );
            }
            return result;
        };
        return (deployment, steps);
    }

    private async Task<string> MakeSetAsync(Deployment deployment, byte[] instances)
    {
        await deployment
            .Stores.Requests.GetBlobClient("score/f")
            .UploadAsync(new BinaryData(instances), overwrite: true);
        var job = await deployment.RunAsync(
            await deployment.Get<JobClaims>().ForBlobAsync(JobKind.TrainingSet, "score/f", default)
        );
        if (job.Status == JobStatus.Failed)
            return job.Error;

        var path = Path.Combine(folder, $"{job.Id}.parquet");
        await deployment.Stores.TrainingSets.GetBlobClient("score/f.parquet").DownloadToAsync(path);
        var manifest = await deployment
            .Stores.TrainingSets.GetBlobClient("score/f.parquet" + TrainingSetManifest.Suffix)
            .DownloadContentAsync();
        await deployment.Stores.Requests.DeleteBlobAsync("score/f");
        using var duck = new Duck();
        return $"{job.Rows}\n{manifest.Value.Content}\n{string.Join('\n', duck.Query($"select to_json(t)::varchar from '{path}' t"))}";
    }

    // Rows share their instants, so that their order in the file decides what a view holds.
    private byte[] FileOf(string kind, string timeColumn = "at")
    {
        List<string> rows =
        [
            .. Enumerable.Range(0, 300).Select(i => $"k{i % 2},2024-01-0{1 + (i % 3)}T00:00Z,{i}.5,s{i}"),
        ];
        var header = $"k,{timeColumn},x,s";
        void Change(Func<int, bool> which, Func<string, string> how) =>
            rows = [.. rows.Select((row, i) => which(i) ? how(row) : row)];
        string Text() => $"{header}\n{string.Join('\n', rows)}\n";

        switch (kind)
        {
            case "titles and CRLF":
                return Encoding.UTF8.GetBytes(
                    $"\uFEFFA title\n\n{Text()}".Replace("s7\n", "s7\n\n").Replace("\n", "\r\n")
                );
            case "bad rows":
                Change(i => i % 42 == 41, row => row.Replace("T00", "T99"));
                break;
            case "too many bad rows":
                Change(i => i % 6 == 5, row => row.Replace("T00", "T99"));
                break;
            case "totals":
                Change(i => i > 5, _ => "Total,2024-01-01T00:00Z,,");
                break;
            case "day order shown late":
                Change(_ => true, row => row.Replace("2024-01-0", "1/").Replace("T00:00Z", "/2024"));
                rows[^1] = "k1,1/13/2024,1.5,s";
                break;
            case "line breaks in quotes":
                Change(_ => true, row => row.Replace(",s", ",\"\nk0,2024-01-01T00:00Z,1.5,\n") + "\"");
                break;
            case "two decimal marks":
                Change(i => i < 299 && i > 0, row => row.Replace(".5", ""));
                rows[^1] = "k1,2024-01-01T00:00Z,\"1,5\",s";
                break;
            case "Windows-1252":
                return Encoding.Latin1.GetBytes(Text().Replace("s200", "é200"));
            case "two encodings":
                Change(i => i > 1, row => row + new string('s', 250));
                return
                [
                    .. Encoding.UTF8.GetBytes(Text().Replace("s1\n", "é\n")),
                    .. Encoding.Latin1.GetBytes("k1,2024-01-01T00:00Z,1.5,é!\n"),
                ];
            case "cut off":
                return Encoding.UTF8.GetBytes(Text() + "k1,2024");
            case "parquet":
                using (var duck = new Duck())
                    duck.Query(
                        $"copy (select 'k' || i % 200 as k, timestamp '2024-01-01' + to_days((i % 3)::int) as \"{timeColumn}\", i::double as x, 's' as s from range(9000) t(i)) to '{folder}/f.parquet' (row_group_size 2048)"
                    );
                return File.ReadAllBytes($"{folder}/f.parquet");
        }
        return Encoding.UTF8.GetBytes(Text());
    }
}
