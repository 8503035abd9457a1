using FeatureFunctions.Platform.Jobs.Steps;

namespace FeatureFunctions.Platform.Tests.Model;

/// <summary>Comes between the steps of one run of a job, with the interruptions that were drawn for it.</summary>
internal sealed class JobTroubles(JobStep job, Func<Step, Task> take)
{
    private readonly List<string> begun = [];

    public bool Abandoned { get; private set; }

    public bool NeedsHistory { get; private set; }

    /// <summary>A null result ends the run, and leaves the job open.</summary>
    public async Task<object> AroundAsync(string name, Func<Task<object>> run)
    {
        var piece = begun.Count(earlier => earlier == name);
        begun.Add(name);
        var phase = begun.Distinct().Count() - 1;
        foreach (var interruption in job.Meanwhile.Where(due => (due.Phase, due.Piece) == (phase, piece)))
        {
            if (interruption.Step is Restart)
                Abandoned = true;
            else
                await take(interruption.Step);
        }
        if (Abandoned)
            return null;

        if (job.Stutters)
            await run();
        var result = await run();
        NeedsHistory |= result is ViewResult { NeedsHistory: true };
        return result;
    }
}
