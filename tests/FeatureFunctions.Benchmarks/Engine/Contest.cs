using System.Diagnostics;
using FeatureFunctions.Benchmarks.Harness;
using FeatureFunctions.Core.Definitions;

namespace FeatureFunctions.Benchmarks.Engine;

/// <summary>One piece of work, done in turn by our engine and by DuckDB, each in processes of its own.</summary>
/// <param name="Sql">DuckDB's statements, for an input file and an output folder.</param>
/// <param name="Check">Throws unless our output folder and DuckDB's hold the same answers.</param>
internal sealed record Contest(
    string Name,
    string Title,
    Func<Task<string>> Input,
    Func<Project> Project,
    Func<string, string, string> Sql,
    Action<string, string> Check
)
{
    public const string ChildFlag = "--child";
    public const string Ours = "ours";
    public const string Theirs = "duckdb";

    private const int Processes = 5;
    private const int RunsInEach = 3;

    public static IReadOnlyList<Contest> All { get; } =
    [Contests.Month, Contests.RealFlights, Contests.Trailing, Contests.TrailingWithHistory, .. SketchContests.All];

    /// <summary>
    /// Our side starts from a history that was stored before the clock, as DuckDB starts from its Parquet file.
    /// </summary>
    public bool StartsFromHistory { get; init; }

    public async Task RunAsync()
    {
        var input = await Input();
        var folder = Directory.CreateTempSubdirectory("featurefn-bench-").FullName;
        var runs = new List<(string Side, double[] Seconds, double Memory)>();
        if (StartsFromHistory)
            await new LocalEngine(Project(), Path.Combine(folder, Ours)).WriteHistoryAsync(input);
        for (var round = 0; round < Processes; round++)
        {
            foreach (var side in new[] { Ours, Theirs })
            {
                var child = await StartSideAsync(side, input, Path.Combine(folder, side), RunsInEach);
                runs.Add(
                    (
                        side,
                        [.. child.Output.Split('\n', StringSplitOptions.RemoveEmptyEntries).Select(double.Parse)],
                        child.Memory
                    )
                );
            }
        }
        Check(Path.Combine(folder, Ours), Path.Combine(folder, Theirs));
        Directory.Delete(folder, recursive: true);

        var sides = runs.ToLookup(run => run.Side);
        string Compare(Func<double[], IEnumerable<double>> choose)
        {
            var ours = sides[Ours].SelectMany(run => choose(run.Seconds)).Median();
            var theirs = sides[Theirs].SelectMany(run => choose(run.Seconds)).Median();
            return $"{ours:F2} s against {theirs:F2} s, ratio {ours / theirs:F2}";
        }

        Figures.Report(
            Title,
            $"first run in a process {Compare(seconds => seconds[..1])}; later runs {Compare(seconds => seconds[1..])}; "
                + $"peak {sides[Ours].Max(run => run.Memory):F0} MB against {sides[Theirs].Max(run => run.Memory):F0} MB; answers agree"
        );
    }

    public Task<Child> StartSideAsync(string side, string input, string output, int runs) =>
        Child.RunAsync(
            Environment.CurrentDirectory,
            Environment.ProcessPath,
            ChildFlag,
            Name,
            side,
            input,
            output,
            $"{runs}"
        );

    /// <summary>Prints the seconds of each run, from opening the input to closing the last output.</summary>
    public async Task RunSideAsync(string side, string input, string output, int runs)
    {
        var project = side == Ours ? Project() : null;
        for (var run = 0; run < runs; run++)
        {
            var earlier = side == Ours && StartsFromHistory ? Path.Combine(output, "features") : output;
            if (Directory.Exists(earlier))
                Directory.Delete(earlier, recursive: true);
            Directory.CreateDirectory(output);
            using var duck = side == Ours ? null : Peer.Open();
            var clock = Stopwatch.StartNew();
            if (duck is null)
                await RunOursAsync(new(project, output), input);
            else
                duck.Query($"set preserve_insertion_order = false; {Sql(input, output)}");
            Console.WriteLine(clock.Elapsed.TotalSeconds);
        }
    }

    private async Task RunOursAsync(LocalEngine engine, string input)
    {
        if (!StartsFromHistory)
            await engine.WriteHistoryAsync(input);
        await engine.WriteWindowsAsync();
        await engine.WriteTrainingSetAsync();
    }
}
