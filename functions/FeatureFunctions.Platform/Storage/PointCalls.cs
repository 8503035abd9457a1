namespace FeatureFunctions.Platform.Storage;

/// <summary>Makes a bulk call out of point calls, for the stores that give each item a partition of its own.</summary>
internal static class PointCalls
{
    public const int MostAtOnce = 32;

    /// <summary>One answer for each input, in their order.</summary>
    public static async Task<TAnswer[]> EachAsync<TInput, TAnswer>(
        IReadOnlyList<TInput> inputs,
        Func<TInput, CancellationToken, Task<TAnswer>> call,
        CancellationToken cancellation,
        int atOnce = MostAtOnce
    )
    {
        if (inputs is [var only])
            return [await call(only, cancellation)];

        var answers = new TAnswer[inputs.Count];
        var options = new ParallelOptions { MaxDegreeOfParallelism = atOnce, CancellationToken = cancellation };
        await Parallel.ForAsync(0, inputs.Count, options, async (i, token) =>
            answers[i] = await call(inputs[i], token)
        );
        return answers;
    }
}
