using FeatureFunctions.Benchmarks.Engine;
using FeatureFunctions.Benchmarks.Hosting;
using FeatureFunctions.Benchmarks.Jobs;
using FeatureFunctions.Benchmarks.Online;
using FeatureFunctions.Benchmarks.ScaleOut;
using FeatureFunctions.Benchmarks.Serving;
using FeatureFunctions.Benchmarks.Streaming;

if (args is [Contest.ChildFlag, var contest, var side, var input, var output, var runs])
{
    await Contest.All.Single(one => one.Name == contest).RunSideAsync(side, input, output, int.Parse(runs));
    return 0;
}

if (args is [LocalPieces.ChildFlag, var kind, var file, var history, var worker, var workers])
{
    await LocalPieces.RunWorkerAsync(kind, file, history, int.Parse(worker), int.Parse(workers));
    return 0;
}

if (args is [DurablePieces.ChildFlag, var storage, var id])
{
    await DurablePieces.RunWorkerAsync(storage, id);
    return 0;
}

var benchmarks = Contest.All.ToDictionary(one => one.Name, one => (Func<Task>)one.RunAsync);
benchmarks["three-sizes"] = RatioBenchmarks.ThreeSizesAsync;
benchmarks["as-known"] = RatioBenchmarks.AsKnownAsync;
benchmarks["training-set"] = TrainingSetBenchmark.RunAsync;
benchmarks["ten-months"] = UploadBenchmark.TenTimesAsync;
benchmarks["parts"] = UploadBenchmark.PartsAsync;
benchmarks["one-more-day"] = UploadBenchmark.OneMoreDayAsync;
benchmarks["bytes"] = BytesBenchmark.RunAsync;
benchmarks["scale-out"] = DurablePieces.RunAsync;
benchmarks["scale-out-local"] = LocalPieces.RunAsync;
benchmarks["five-views"] = FiveViewsBenchmark.RunAsync;
benchmarks["predict"] = PredictBenchmark.RunAsync;
benchmarks["stream"] = StreamBenchmark.RunAsync;
benchmarks["many-keys"] = ManyKeysBenchmark.RunAsync;
benchmarks["snapshot"] = ManyKeysBenchmark.SnapshotAsync;
benchmarks["sqlite"] = ManyKeysBenchmark.SqliteAsync;
benchmarks["new-keys"] = NewKeysBenchmark.RunAsync;
benchmarks["streamed-writes"] = NewKeysBenchmark.WritesAsync;
benchmarks["busy-key"] = BusyKeyBenchmark.RunAsync;
benchmarks["busy-sketches"] = BusyKeyBenchmark.SketchesAsync;
benchmarks["embeddings"] = EmbeddingBenchmark.RunAsync;
benchmarks["cosmos-budget"] = CosmosBudgetBenchmark.RunAsync;
benchmarks["worker-start"] = WorkerStartBenchmark.RunAsync;
if (args.Except(benchmarks.Keys).Any())
{
    Console.Error.WriteLine($"Usage: scripts/bench.sh [{string.Join('|', benchmarks.Keys)}]...");
    return 2;
}
foreach (var name in args.Length > 0 ? args : [.. benchmarks.Keys])
    await benchmarks[name]();
return 0;
