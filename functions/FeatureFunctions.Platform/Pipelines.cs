using System.Runtime.CompilerServices;
using FeatureFunctions.Formats.Storage;

namespace FeatureFunctions.Platform;

internal static class Pipelines
{
    /// <summary>Enough to keep every core busy while one item waits for storage.</summary>
    public static int Width { get; } = Math.Min(Environment.ProcessorCount + 1, 8);

    /// <summary>
    /// Works on up to <paramref name="width"/> items ahead of the consumer, and gives the results in order.
    /// </summary>
    public static async IAsyncEnumerable<TResult> SelectAhead<TItem, TResult>(
        this IAsyncEnumerable<TItem> items,
        int width,
        Func<TItem, Task<TResult>> work,
        [EnumeratorCancellation] CancellationToken cancellation
    )
    {
        var running = new Queue<Task<TResult>>();
        try
        {
            await foreach (var item in items.WithCancellation(cancellation))
            {
                running.Enqueue(Task.Run(() => work(item), cancellation));
                while (running.Count >= width || (running.TryPeek(out var oldest) && oldest.IsCompleted))
                    yield return await running.Dequeue();
            }
            while (running.Count > 0)
                yield return await running.Dequeue();
        }
        finally
        {
            // Nothing may go on writing after its job has been told of a failure.
            await ((Task)Task.WhenAll(running)).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    public static IAsyncEnumerable<TResult> SelectAhead<TItem, TResult>(
        this IEnumerable<TItem> items,
        int width,
        Func<TItem, Task<TResult>> work,
        CancellationToken cancellation
    ) => items.ToAsyncEnumerable().SelectAhead(width, work, cancellation);

    /// <summary>For small storage calls, where the wait is all in the round trip.</summary>
    public static Task ForEachAsync<TItem>(
        IEnumerable<TItem> items,
        Func<TItem, Task> work,
        CancellationToken cancellation
    ) =>
        Parallel.ForEachAsync(
            items,
            new ParallelOptions { MaxDegreeOfParallelism = 16, CancellationToken = cancellation },
            async (item, _) => await work(item)
        );

    public static async Task DeleteAllAsync(this IFileStore store, string prefix, CancellationToken cancellation) =>
        await ForEachAsync(
            await store.ListAsync(prefix, cancellation).ToListAsync(cancellation),
            file => store.DeleteAsync(file.Path, cancellation),
            cancellation
        );
}
