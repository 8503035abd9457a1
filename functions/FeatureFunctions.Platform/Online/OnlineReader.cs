using FeatureFunctions.Core;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Events;
using FeatureFunctions.Core.Online;
using FeatureFunctions.Core.Windows;
using FeatureFunctions.Platform.Storage;

namespace FeatureFunctions.Platform.Online;

/// <summary>All of a view's features by their own names, defaults applied, with one row for each key asked.</summary>
internal sealed record OnlineAnswer(Batch Features, FeatureStatus[] Statuses, long?[] EventTimes);

/// <summary>Answers a view for some keys at one instant, with one point read for each distinct key.</summary>
internal sealed class OnlineReader(Stores stores)
{
    private const int ReadsAtOnce = 32;

    private readonly OnlineItems _items = new(stores);

    /// <exception cref="RefusedException">The view is not online, or the store cannot answer that instant.</exception>
    public async Task<OnlineAnswer> ReadAsync(ViewDefinition view, Batch keys, long at, CancellationToken cancellation)
    {
        if (!view.Online)
            throw new RefusedException(
                $"The view '{view.Label}' has 'online: false', so it cannot be served. "
                    + $"Remove that line and apply again."
            );

        var pool = new TextPool();
        var codes = KeyText.Map(ViewEvents.Keys(view, keys), key => pool.CodeOf(key));
        var distinct = pool.ToArray();
        var found = new KeyAnswer[distinct.Length];
        if (distinct is [var only])
        {
            found[0] = await _items.AnswerAsync(view, only, at, cancellation);
        }
        else
        {
            var options = new ParallelOptions
            {
                MaxDegreeOfParallelism = ReadsAtOnce,
                CancellationToken = cancellation,
            };
            await Parallel.ForAsync(0, distinct.Length, options, async (i, token) =>
                found[i] = await _items.AnswerAsync(view, distinct[i], at, token)
            );
        }

        var answers = Array.ConvertAll(codes, code =>
            code >= 0 ? found[code] : KeyAnswer.From(view, "", KeyState.Empty, at)
        );
        var features = new Batch(
            [.. view.Features.Select(feature => feature.Name)],
            [
                .. view.Features.Select(
                    (feature, i) =>
                        Column.Of(feature.Type, answers.Select(answer => answer.Values[i])).Coalesce(feature.Default)
                ),
            ],
            answers.Length
        );
        return new(
            features,
            Array.ConvertAll(answers, answer => answer.Status),
            Array.ConvertAll(answers, answer => answer.EventTime)
        );
    }
}
