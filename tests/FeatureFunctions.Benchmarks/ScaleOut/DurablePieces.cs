using System.Diagnostics;
using System.Net.Http.Json;
using System.Text.Json;
using FeatureFunctions.Benchmarks.Engine;
using FeatureFunctions.Benchmarks.Harness;
using FeatureFunctions.Cli.Connecting;
using FeatureFunctions.Cli.Emulators;
using FeatureFunctions.Cli.LocalHost;
using FeatureFunctions.Cli.LocalHost.Discovery;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Platform.Jobs.Ledger;
using FeatureFunctions.Platform.TrainingSets;

namespace FeatureFunctions.Benchmarks.ScaleOut;

/// <summary>
/// Whole jobs on the Durable Task engine and Azurite: with one worker process, with two, and with two of which one is
/// killed. Each worker is pinned to a core, and Azurite takes its time from both.
/// </summary>
internal static class DurablePieces
{
    public const string ChildFlag = "--worker";

    private enum Crew
    {
        One,
        Two,
        OneKilled,
    }

    public static Task<string> LargeCsvAsync() => Inputs.FlightsAsync("2024-01", Inputs.Scaled(4_500_000));

    public static async Task RunAsync()
    {
        var flights = new DefinitionFiles(Contests.RealFlightsYaml, new Dictionary<string, string>());
        await CompareAsync("An upload of a 2 GB CSV file", Contests.MonthFiles(), async run =>
        {
            await run.UploadAsync("flights/large.csv", await LargeCsvAsync(), isTimed: true);
            return await run.DigestOfTrainingRowsAsync();
        });
        await CompareAsync("A training set of 30 million instances", flights, async run =>
        {
            await run.UploadAsync("flights/real.parquet", await Inputs.RealFlightsAsync(), isTimed: false);
            return await run.MakeSetAsync("delay/instances.parquet", await Inputs.InstancesAsync());
        });
    }

    public static async Task RunWorkerAsync(string storage, string id)
    {
        await using var host = await LocalFunctionHost.StartAsync(
            new LocalHostOptions(storage) { WorkerId = id },
            default
        );
        Console.WriteLine(host.Url);
        await Console.In.ReadToEndAsync();
    }

    private static async Task CompareAsync(string title, DefinitionFiles files, Func<Run, Task<string>> work)
    {
        var results = new HashSet<string>();
        foreach (var crew in Enum.GetValues<Crew>())
        {
            await using var run = new Run(crew);
            await run.StartAsync(files);
            results.Add(await work(run));
            Figures.Report($"{title}, workers: {crew}", run.Timing);
        }

        if (results.Count > 1)
            throw new InvalidOperationException($"The results differ: {string.Join(", ", results)}");
    }

    private sealed class Run(Crew crew) : IAsyncDisposable
    {
        private readonly List<Process> _workers = [];
        private Azurite _azurite;
        private Connection _connection;
        private HttpClient _api;

        public string Timing { get; private set; }

        public async Task StartAsync(DefinitionFiles files)
        {
            _azurite = await Azurite.StartAsync(null, [Azurite.DefaultAccount], Console.Error.WriteLine, default);
            for (var core = 0; core < (crew == Crew.One ? 1 : 2); core++)
            {
                string[] arguments =
                [
                    "-c",
                    $"{core}",
                    Environment.ProcessPath,
                    ChildFlag,
                    _azurite.ConnectionString(),
                    $"worker{core}",
                ];
                _workers.Add(
                    Process.Start(
                        new ProcessStartInfo("taskset", arguments)
                        {
                            RedirectStandardOutput = true,
                            RedirectStandardInput = true,
                        }
                    )
                );
                var url = new Uri(await _workers[core].StandardOutput.ReadLineAsync());
                _api ??= ApiHandler.NewClient(url, null);
                _connection ??= Connection.ToDev(new DevAddress(url, _azurite.ConnectionString(), null, null));
            }
            (await _api.PutAsJsonAsync("definitions", new { yaml = files.Yaml, lookups = files.Lookups })).Dispose();
        }

        public async Task UploadAsync(string path, string file, bool isTimed)
        {
            await _connection.Stores.Uploads.GetBlobClient(path).UploadAsync(file);
            await AwaitJobAsync("upload", path, isTimed);
        }

        /// <returns>The digest of its rows, in their order.</returns>
        public async Task<string> MakeSetAsync(string path, string file)
        {
            await _connection.Stores.Requests.GetBlobClient(path).UploadAsync(file);
            await AwaitJobAsync("training_set", path, isTimed: true);
            var manifest = await _connection
                .Stores.TrainingSets.GetBlobClient($"{path}.parquet{TrainingSetManifest.Suffix}")
                .DownloadContentAsync();
            return TrainingSetManifest.Parse(manifest.Value.Content.ToArray(), path).Digest;
        }

        public async Task<string> DigestOfTrainingRowsAsync()
        {
            var service = (await _connection.Registry.LatestAsync(default)).Project.Services[0].Name;
            var set = await new TrainingSetMaker(_connection.Registry, _connection.Tables).MakeAsync(
                new() { Service = service },
                null,
                null,
                default
            );
            await set.Rows.Batches.CountAsync();
            return (await set.ManifestAsync(default)).Digest;
        }

        public async ValueTask DisposeAsync()
        {
            _api?.Dispose();
            _connection?.Dispose();
            foreach (var worker in _workers)
            {
                worker.Kill();
                await worker.WaitForExitAsync();
                worker.Dispose();
            }
            await _azurite.DisposeAsync();
        }

        private async Task AwaitJobAsync(string kind, string path, bool isTimed)
        {
            var busyBefore = BusySeconds();
            var workersBefore = WorkerSeconds();
            var clock = Stopwatch.StartNew();
            using var answer = await _api.PostAsJsonAsync("jobs", new { kind, path });
            var id = (await answer.Content.ReadFromJsonAsync<JsonElement>())[0].GetProperty("id").GetString();
            var job = await _connection.Ledger.FindAsync(id, default);
            while (!job.HasEnded)
            {
                if (isTimed && crew == Crew.OneKilled && job.Progress > 0.25)
                    _workers[1].Kill();
                await Task.Delay(200);
                job = await _connection.Ledger.FindAsync(id, default);
            }

            if (job.Status != JobStatus.Succeeded)
                throw new InvalidOperationException($"{path}: {job.Error}");
            var workers = WorkerSeconds() - workersBefore;
            Timing =
                $"{clock.Elapsed.TotalSeconds:F1} s"
                + (
                    crew == Crew.OneKilled
                        ? ""
                        : $"; processor time of the workers {workers:F1} s, and of all else, mostly Azurite, {BusySeconds() - busyBefore - workers:F1} s"
                );
        }

        private double WorkerSeconds() =>
            _workers
                .Where(worker => !worker.HasExited)
                .Sum(worker => Process.GetProcessById(worker.Id).TotalProcessorTime.TotalSeconds);

        // The machine's user, nice and system time, which Linux counts in hundredths.
        private static double BusySeconds() =>
            File.ReadLines("/proc/stat").First().Split(' ', StringSplitOptions.RemoveEmptyEntries)[1..4].Sum(long.Parse)
            / 100.0;
    }
}
