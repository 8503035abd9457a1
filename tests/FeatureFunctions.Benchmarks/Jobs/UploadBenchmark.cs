using System.Text.Json;
using FeatureFunctions.Benchmarks.Harness;
using FeatureFunctions.Cli.Connecting;

namespace FeatureFunctions.Benchmarks.Jobs;

/// <summary>
/// <c>featurefn upload</c> of simulated flights, until their features can be read. Each host is warmed by other uploads
/// first.
/// </summary>
internal static class UploadBenchmark
{
    private const int Month = 600_000;

    public static async Task TenTimesAsync()
    {
        var month = await TimeAsync(Month);
        var tenfold = await TimeAsync(10 * Month);
        Figures.Report(
            "A month through upload and the durable job",
            $"{month.Seconds:F1} s, worker's peak {month.Memory:F0} MB"
        );
        Figures.Report(
            "Ten times that month",
            $"{tenfold.Seconds:F1} s, ratio {tenfold.Seconds / month.Seconds:F1}; worker's peak {tenfold.Memory:F0} MB, and {tenfold.Disk:F1} MB written to its disk"
        );

        static async Task<(double Seconds, double Memory, double Disk)> TimeAsync(int rows)
        {
            var file = await Inputs.FlightsAsync("2024-01", rows);
            await using var stack = await StartWarmAsync();
            var seconds = await UploadAsync(stack, file, rows);
            return (seconds, Child.PeakMemory(stack.Dev), Child.Kernel(stack.Dev, "io", "write_bytes") / 1e6);
        }
    }

    /// <summary>
    /// The month as one file, and dealt row by row into 200 parts, so that each part spans all of it.
    /// </summary>
    public static async Task PartsAsync()
    {
        const int Parts = 200;
        var rows = Inputs.Scaled(Month);
        var file = await Inputs.FlightsAsync("2024-01", rows);
        await using var whole = await StartWarmAsync();
        var oneFile = await UploadAsync(whole, file, rows);
        var tables = await TablesAsync(whole);

        await using var stack = await StartWarmAsync();
        var folder = Directory.CreateDirectory(Path.Combine(stack.Folder, "month")).FullName;
        var header = File.ReadLines(file).First();
        foreach (var part in File.ReadLines(file).Skip(1).Index().GroupBy(row => row.Index % Parts, row => row.Item))
            File.WriteAllLines(Path.Combine(folder, $"part-{part.Key:D5}.csv"), part.Prepend(header));

        var inParts = await UploadAsync(stack, folder, rows);
        await RequireSameTablesAsync();
        var again = await UploadAsync(stack, folder, rows);
        await RequireSameTablesAsync();
        Figures.Report(
            $"A month in {Parts} parts",
            $"{inParts:F1} s against {oneFile:F1} s for one file, ratio {inParts / oneFile:F2}; the folder again in {again:F1} s"
        );

        async Task RequireSameTablesAsync()
        {
            if (!tables.SequenceEqual(await TablesAsync(stack)))
                throw new InvalidOperationException("The parts gave other feature tables than the one file.");
        }
    }

    public static async Task OneMoreDayAsync()
    {
        var january = await Inputs.FlightsAsync("2024-01", Month);
        var days = new List<(string File, int Rows)>();
        foreach (var day in new[] { 1, 2, 3 })
        {
            var file = await Inputs.FromSqlAsync(
                $"day-{day}.csv",
                $"select * from read_csv('{january}', all_varchar = true) where DayofMonth = '{day}'"
            );
            days.Add((file, File.ReadLines(file).Count() - 1));
        }

        var onEmpty = new List<double>();
        var onYear = new List<double>();
        foreach (var (file, rows) in days)
        {
            await using var empty = await StartWarmAsync();
            onEmpty.Add(await UploadAsync(empty, file, rows));
        }
        await using var stack = await LocalStack.StartAsync();
        foreach (var month in Enumerable.Range(1, 12))
        {
            // The year is 3 GB, so it is made as it is needed.
            await stack.RunAsync(
                "simulate",
                "flights",
                "--month",
                $"2023-{month:D2}",
                "--rows",
                $"{Month}",
                "--out",
                $"{month}.csv"
            );
            await UploadAsync(stack, $"{month}.csv", Month);
            File.Delete(Path.Combine(stack.Folder, $"{month}.csv"));
        }
        foreach (var (file, rows) in days)
            onYear.Add(await UploadAsync(stack, file, rows));
        Figures.Report(
            "One more day onto a year of history",
            $"{onYear.Median():F2} s against {onEmpty.Median():F2} s on an empty store, ratio {onYear.Median() / onEmpty.Median():F2}"
        );
    }

    /// <summary>The rows of every view, as sorted lines.</summary>
    private static async Task<List<string>> TablesAsync(LocalStack stack)
    {
        using var connection = Connection.ToDev(stack.Address);
        var lines = new List<string>();
        foreach (var view in (await connection.Registry.LatestAsync(default)).Project.Views)
        {
            await stack.RunAsync("export", view.Label, "--out", "table.csv");
            lines.AddRange(File.ReadLines(Path.Combine(stack.Folder, "table.csv")).Order(StringComparer.Ordinal));
        }
        return lines;
    }

    // The warming rows are withdrawn again, by an upload of their header alone.
    private static async Task<LocalStack> StartWarmAsync()
    {
        const int Day = Month / 30;
        var stack = await LocalStack.StartAsync();
        var rows = await Inputs.FlightsAsync("2020-01", Day);
        File.WriteAllLines(Path.Combine(stack.Folder, Path.GetFileName(rows)), File.ReadLines(rows).Take(1));
        for (var round = 0; round < 3; round++)
        {
            await UploadAsync(stack, rows, Day);
            await UploadAsync(stack, Path.GetFileName(rows), 0);
        }
        return stack;
    }

    private static async Task<double> UploadAsync(LocalStack stack, string file, int rows)
    {
        var upload = await stack.RunAsync("upload", "flights", file, "--json");
        var accepted = JsonSerializer
            .Deserialize<JsonElement>(upload.Output)
            .EnumerateArray()
            .Sum(result => result.GetProperty("accepted").GetInt32());
        return accepted == rows
            ? upload.Seconds
            : throw new InvalidOperationException($"{accepted} of {rows} rows were accepted.");
    }
}
