using FeatureFunctions.Platform.History.Merging;
using FeatureFunctions.Platform.Jobs.Ledger;

namespace FeatureFunctions.Platform.Jobs.Steps;

/// <summary>Runs a job's steps: as durable activities in the app, and by direct call in a benchmark.</summary>
internal interface IStepRunner
{
    /// <summary>Null when the job has ended.</summary>
    Task<TResult?> RunAsync<TResult>(string step, object input)
        where TResult : class;

    /// <summary>Waits until no other job holds the source.</summary>
    Task<IAsyncDisposable> LockAsync(string source);
}

/// <summary>The order of a job's steps. An orchestration replays this, so it does nothing but call steps.</summary>
internal static class SourceJob
{
    public const string Stage = "StageUpload";
    public const string StageShare = "StageShare";
    public const string StagePiece = "StagePiece";
    public const string JoinPieces = "JoinPieces";
    public const string PlanMerge = "PlanMerge";
    public const string Rewrite = "RewriteHistory";
    public const string CommitHistory = "CommitHistory";
    public const string ComputeView = "ComputeView";
    public const string Finish = "FinishJob";
    public const string Purge = "PurgeData";
    public const string MakeTrainingSet = "MakeTrainingSet";
    public const string MakeSetPiece = "MakeSetPiece";
    public const string JoinSetPieces = "JoinSetPieces";

    public static async Task RunAsync(IStepRunner runner, string jobId)
    {
        if (await runner.RunAsync<StagedJob>(Stage, jobId) is not { } staged)
            return;
        // Only a large file or a batch takes the steps that fan out here, so an orchestration that began before there
        // were any replays as it ran.
        if (staged.Kind == JobKind.TrainingSet)
        {
            // It reads fixed versions of history, so it needs no lock.
            if (staged.Pieces is null)
                await runner.RunAsync<Job>(MakeTrainingSet, jobId);
            else if (await FanOutAsync<PlanReference>(runner, MakeSetPiece, staged.Pieces) is { } made)
                await runner.RunAsync<Job>(JoinSetPieces, new PieceResults(staged, made));
            return;
        }

        if (staged.Pieces is { } pieces)
        {
            if (
                await FanOutAsync<PlanReference>(runner, StagePiece, pieces) is not { } read
                || await runner.RunAsync<StagedJob>(JoinPieces, new PieceResults(staged, read)) is not { } joined
            )
                return;
            staged = joined;
        }

        if (staged.Unread is { } unread)
        {
            if (await FanOutAsync<PlanReference>(runner, StageShare, unread) is not { } shares)
                return;
            staged = staged with { Shares = shares };
        }

        await using var turn = await runner.LockAsync(staged.Source);
        if (staged.Kind == JobKind.Purge)
        {
            await runner.RunAsync<Job>(Purge, jobId);
        }
        else if (
            await runner.RunAsync<PlanReference>(PlanMerge, staged) is { } merge
            && await FanOutAsync<Rewritten>(runner, Rewrite, merge) is { } rewritten
            && await runner.RunAsync<PlanReference>(CommitHistory, new HistoryCommit(merge, rewritten)) is { } views
            && await FanOutAsync<ViewResult>(runner, ComputeView, views) is { } results
        )
        {
            await runner.RunAsync<Job>(Finish, new ViewCommit(views, results));
        }
    }

    private static async Task<List<T>?> FanOutAsync<T>(IStepRunner runner, string step, PlanReference plan)
        where T : class
    {
        var results = await Task.WhenAll(
            Enumerable.Range(0, plan.Pieces).Select(index => runner.RunAsync<T>(step, new Piece(plan, index)))
        );
        return results.Contains(null) ? null : [.. results.OfType<T>()];
    }
}
