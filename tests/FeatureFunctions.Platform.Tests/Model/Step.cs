using FeatureFunctions.Platform.Jobs.Ledger;

namespace FeatureFunctions.Platform.Tests.Model;

/// <summary>One thing that a user, or fate, does to a deployment.</summary>
internal abstract record Step;

internal abstract record JobStep : Step
{
    /// <summary>What happens between the job's own steps.</summary>
    public Listed<Interruption> Meanwhile { get; init; } = [];

    /// <summary>Each of the job's own steps runs twice, as an activity may.</summary>
    public bool Stutters { get; init; }
}

internal sealed record Upload(string Name, Listed<Row> Rows) : JobStep;

/// <summary>Two names arrive, and the job of the later one runs first.</summary>
internal sealed record Overtake(Upload Earlier, Upload Later) : Step;

internal sealed record Withdraw(string Path) : JobStep;

/// <summary>A name arrives and is withdrawn, and the withdrawal's job runs first.</summary>
internal sealed record Cancel(Upload Upload) : Step;

/// <summary>A withdrawal of a path that was never uploaded, which must fail and change nothing.</summary>
internal sealed record WithdrawUnknown(string Path) : Step;

internal sealed record Maintain(JobKind Kind) : JobStep;

internal sealed record Send(Listed<Row> Rows, Signals Signals) : Step;

internal enum Signals
{
    Prompt,

    /// <summary>They wait for the next <see cref="DeliverLate"/>, which may come after a job.</summary>
    Late,
    Lost,
}

/// <summary>Delivers the late signals, and some old ones again, in any order.</summary>
internal sealed record DeliverLate : Step;

internal sealed record VacuumAll : Step;

/// <summary>In the middle of a job, this abandons it. It then runs again from its start.</summary>
internal sealed record Restart : Step;

internal sealed record Wait(TimeSpan Length) : Step;

/// <param name="Phase">Counts the kinds of step that the job has begun, from 0.</param>
/// <param name="Piece">Counts the steps of that kind.</param>
internal sealed record Interruption(int Phase, int Piece, Step Step);

/// <summary>A list that prints its items, so that a failure shows what led to it.</summary>
internal sealed class Listed<T> : List<T>
{
    public override string ToString() => string.Concat(this.Select(item => $"\n      {item}"));
}
