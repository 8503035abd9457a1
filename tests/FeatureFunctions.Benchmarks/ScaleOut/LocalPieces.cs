using System.Diagnostics;
using FeatureFunctions.Benchmarks.Engine;
using FeatureFunctions.Benchmarks.Harness;
using FeatureFunctions.Platform;
using FeatureFunctions.Platform.Offline;

namespace FeatureFunctions.Benchmarks.ScaleOut;

/// <summary>The pieces of a large file on local files, dealt to one process or two, each pinned to a core.</summary>
internal static class LocalPieces
{
    public const string ChildFlag = "--pieces";
    private const string Upload = "upload";
    private const int Rounds = 3;

    public static async Task RunAsync()
    {
        var folder = Directory.CreateTempSubdirectory("featurefn-bench-");
        await new LocalEngine(Contests.RealFlights.Project(), folder.FullName).WriteHistoryAsync(
            await Inputs.RealFlightsAsync()
        );
        await CompareAsync("A CSV file of 2 GB into history files", Upload, await DurablePieces.LargeCsvAsync());
        await CompareAsync("A training set of 30 million instances", "join", await Inputs.InstancesAsync());
        folder.Delete(recursive: true);

        async Task CompareAsync(string title, string kind, string input)
        {
            var one = new List<double>();
            var two = new List<double>();
            for (var round = 0; round < Rounds; round++)
            {
                var alone = await TimeAsync(kind, input, folder.FullName, workers: 1);
                var shared = await TimeAsync(kind, input, folder.FullName, workers: 2);
                if (alone.Results != shared.Results)
                    throw new InvalidOperationException("Two workers gave other pieces than one.");
                one.Add(alone.Seconds);
                two.Add(shared.Seconds);
            }
            Figures.Report(
                $"{title}, on local files",
                $"one worker {one.Median():F1} s, two {two.Median():F1} s, {one.Median() / two.Median():F2} times as fast"
            );
        }
    }

    /// <summary>Works on every so many pieces, two at a time as an instance does, and prints what each gave.</summary>
    public static async Task RunWorkerAsync(string kind, string input, string history, int worker, int workers)
    {
        var output = Directory.CreateTempSubdirectory("featurefn-bench-");
        var engine =
            kind == Upload
                ? new LocalEngine(Contests.Month.Project(), output.FullName)
                : new(Contests.RealFlights.Project(), history);
        var pieces = await LocalEngine.CutAsync(
            input,
            kind == Upload ? Sizing.Default.PieceBytes : Sizing.Default.InstanceBytes
        );
        var results = pieces
            .Index()
            .Where(piece => piece.Index % workers == worker)
            .SelectAhead(
                2,
                async piece =>
                    kind == Upload
                        ? $"{piece.Index} {(await engine.StageAsync(input, piece.Item)).Sum(file => file.Size)}"
                        : $"{piece.Index} {await engine.JoinAsync(input, piece.Item, Path.Combine(output.FullName, $"{piece.Index}"))}",
                default
            );
        await foreach (var result in results)
            Console.WriteLine(result);
        output.Delete(recursive: true);
    }

    private static async Task<(double Seconds, string Results)> TimeAsync(
        string kind,
        string input,
        string history,
        int workers
    )
    {
        var clock = Stopwatch.StartNew();
        var children = await Task.WhenAll(
            Enumerable
                .Range(0, workers)
                .Select(worker =>
                    Child.RunAsync(
                        Environment.CurrentDirectory,
                        "taskset",
                        "-c",
                        $"{worker}",
                        Environment.ProcessPath,
                        ChildFlag,
                        kind,
                        input,
                        history,
                        $"{worker}",
                        $"{workers}"
                    )
                )
        );
        var lines = children.SelectMany(child => child.Output.Split('\n', StringSplitOptions.RemoveEmptyEntries));
        return (clock.Elapsed.TotalSeconds, string.Join('\n', lines.Order(StringComparer.Ordinal)));
    }
}
