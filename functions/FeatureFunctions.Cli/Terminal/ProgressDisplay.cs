using Spectre.Console;

namespace FeatureFunctions.Cli.Terminal;

/// <summary>Says what one piece of work is doing now, and how much of it is done, from 0 to 1.</summary>
internal delegate void ReportProgress(string step, double done);

/// <summary>Progress on standard error: bars on a terminal, and elsewhere one plain line for each new step.</summary>
internal sealed class ProgressDisplay
{
    private readonly ProgressContext? bars;

    private ProgressDisplay(ProgressContext? bars) => this.bars = bars;

    /// <summary>Print results after it returns, since a terminal redraws the bars in place.</summary>
    public static Task<T> RunAsync<T>(Func<ProgressDisplay, Task<T>> work)
    {
        if (Console.IsErrorRedirected)
            return work(new ProgressDisplay(null));

        return AnsiConsole
            .Create(new AnsiConsoleSettings { Out = new AnsiConsoleOutput(Console.Error) })
            .Progress()
            .Columns(
                new TaskDescriptionColumn { Alignment = Justify.Left },
                new ProgressBarColumn(),
                new PercentageColumn(),
                new ElapsedTimeColumn()
            )
            .StartAsync(context => work(new ProgressDisplay(context)));
    }

    public ReportProgress Add(string name)
    {
        if (bars?.AddTask(Label(name), maxValue: 1) is { } bar)
        {
            return (step, done) =>
            {
                bar.Description = Label($"{name}: {step}");
                bar.Value = done;
            };
        }

        string? lastStep = null;
        return (step, _) =>
        {
            if (Interlocked.Exchange(ref lastStep, step) != step)
                Messages.Note($"{name}: {step}");
        };
    }

    private static string Label(string text) => Markup.Escape(Messages.Printable(text));
}
