using FeatureFunctions.App.Http;
using FeatureFunctions.Core;
using Microsoft.AspNetCore.Http;

namespace FeatureFunctions.App.Monitoring;

/// <summary>
/// Runs the routes that scan history one at a time, which keeps them within an instance's memory, and ends them before
/// Azure would.
/// </summary>
internal sealed class HeavyReads : IDisposable
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(200);

    private readonly SemaphoreSlim _turn = new(1);

    /// <param name="advice">What to do when it takes too long.</param>
    public async Task<IResult> AnswerAsync<T>(
        Func<CancellationToken, Task<T>> read,
        string advice,
        CancellationToken cancellation
    )
    {
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        deadline.CancelAfter(Patience);
        try
        {
            await _turn.WaitAsync(deadline.Token);
            try
            {
                return ApiJson.Result(await read(deadline.Token));
            }
            finally
            {
                _turn.Release();
            }
        }
        catch (Exception) when (deadline.IsCancellationRequested && !cancellation.IsCancellationRequested)
        {
            throw new RefusedException(
                $"This takes longer than the {Patience.TotalSeconds} s that a request may. {advice}"
            );
        }
        catch (FileNotFoundException vacuumed)
        {
            throw new RefusedException(vacuumed.Message);
        }
    }

    public void Dispose() => _turn.Dispose();
}
