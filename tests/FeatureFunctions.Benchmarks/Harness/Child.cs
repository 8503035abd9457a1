using System.Diagnostics;

namespace FeatureFunctions.Benchmarks.Harness;

/// <summary>A process that has run to its end. Memory is the peak of its resident set, in MB.</summary>
internal sealed record Child(string Output, double Seconds, double Memory)
{
    public static async Task<Child> RunAsync(string folder, string program, params string[] arguments)
    {
        var clock = Stopwatch.StartNew();
        using var process = Process.Start(
            new ProcessStartInfo(program, arguments)
            {
                WorkingDirectory = folder,
                RedirectStandardOutput = true,
                RedirectStandardError = true,
            }
        );
        var output = process.StandardOutput.ReadToEndAsync();
        var error = process.StandardError.ReadToEndAsync();
        var ended = process.WaitForExitAsync();
        double memory = 0;
        while (await Task.WhenAny(ended, Task.Delay(20)) != ended)
            memory = Math.Max(memory, PeakMemory(process));
        var seconds = clock.Elapsed.TotalSeconds;
        return process.ExitCode == 0
            ? new(await output, seconds, memory)
            : throw new InvalidOperationException($"{string.Join(' ', arguments)}: {await error}");
    }

    public static double PeakMemory(Process process) => Kernel(process, "status", "VmHWM") / 1024.0;

    /// <summary>A counter that Linux keeps for a process, or 0 once it has ended.</summary>
    public static long Kernel(Process process, string file, string name)
    {
        try
        {
            return File.ReadLines($"/proc/{process.Id}/{file}")
                .Where(line => line.StartsWith(name + ":", StringComparison.Ordinal))
                .Sum(line => long.Parse(line.Split([' ', '\t'], StringSplitOptions.RemoveEmptyEntries)[1]));
        }
        catch (IOException)
        {
            return 0;
        }
    }
}
