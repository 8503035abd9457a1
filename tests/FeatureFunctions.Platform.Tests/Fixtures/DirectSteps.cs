using FeatureFunctions.Platform.Jobs.Steps;
using Microsoft.Extensions.DependencyInjection;

namespace FeatureFunctions.Platform.Tests.Fixtures;

/// <summary>
/// Runs a job's steps by direct call, so that a test can come between them. It runs one step at a time.
/// </summary>
internal sealed class DirectSteps(IServiceProvider services, string jobId) : IStepRunner, IAsyncDisposable
{
    private readonly SemaphoreSlim turn = new(1);

    /// <summary>Wraps each step, by its name.</summary>
    public Func<string, Func<Task<object>>, Task<object>> Around { get; init; }

    public async Task<TResult> RunAsync<TResult>(string step, object input)
        where TResult : class
    {
        Task<object> Run() => Get<JobSteps>().RunAsync(jobId, () => CallAsync(step, input), default);
        await turn.WaitAsync();
        try
        {
            return (TResult)await (Around?.Invoke(step, Run) ?? Run());
        }
        finally
        {
            turn.Release();
        }
    }

    public Task<IAsyncDisposable> LockAsync(string source) => Task.FromResult<IAsyncDisposable>(this);

    public ValueTask DisposeAsync()
    {
        turn.Dispose();
        return default;
    }

    private T Get<T>() => services.GetRequiredService<T>();

    private async Task<object> CallAsync(string step, object input) =>
        step switch
        {
            SourceJob.Stage => await Get<UploadStep>().RunAsync(jobId, default),
            SourceJob.StageShare => await Get<BatchSteps>().StageAsync((Piece)input, default),
            SourceJob.StagePiece => await Get<UploadPieces>().StageAsync((Piece)input, default),
            SourceJob.JoinPieces => await Get<UploadStep>().JoinAsync((PieceResults)input, default),
            SourceJob.MakeTrainingSet => await Get<TrainingSetStep>().RunAsync(jobId, null, default),
            SourceJob.MakeSetPiece => await Get<TrainingSetPieces>().MakeAsync((Piece)input, default),
            SourceJob.JoinSetPieces => await Get<TrainingSetStep>().RunAsync(jobId, (PieceResults)input, default),
            SourceJob.PlanMerge => await Get<HistorySteps>().PlanAsync((StagedJob)input, default),
            SourceJob.Rewrite => await Get<HistorySteps>().RewriteAsync((Piece)input, default),
            SourceJob.CommitHistory => await Get<HistorySteps>().CommitAsync((HistoryCommit)input, default),
            SourceJob.ComputeView => await Get<ViewSteps>().ComputeAsync((Piece)input, default),
            SourceJob.Finish => await Get<ViewSteps>().FinishAsync((ViewCommit)input, default),
            _ => await Get<PurgeStep>().RunAsync(jobId, default),
        };
}
