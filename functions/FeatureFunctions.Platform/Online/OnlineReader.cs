using FeatureFunctions.Core;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Events;
using FeatureFunctions.Core.Online;
using FeatureFunctions.Core.Windows;
using FeatureFunctions.Platform.Online.Items;

namespace FeatureFunctions.Platform.Online;

/// <summary>All of a view's features by their own names, defaults applied, with one row for each key asked.</summary>
internal sealed record OnlineAnswer(Batch Features, FeatureStatus[] Statuses, long?[] EventTimes);

/// <summary>
/// Answers a view for some keys at one instant: one call to the store, and one more if a key is large.
/// </summary>
internal sealed class OnlineReader(OnlineItems items, ViewReadiness readiness)
{
    /// <param name="keys">A column for each key of the view's entity.</param>
    public Task<OnlineAnswer> ReadAsync(ViewDefinition view, Batch keys, long at, CancellationToken cancellation) =>
        ReadAsync(view, KeyText.Of(keys, view.Entity.Keys), null, at, cancellation);

    /// <param name="requestInputs">See <see cref="Questions.RequestInputs"/>.</param>
    /// <exception cref="RefusedException">The view is not online, or the store cannot answer that instant.</exception>
    /// <exception cref="HttpProblemException">The view is not filled yet.</exception>
    public async Task<OnlineAnswer> ReadAsync(
        ViewDefinition view,
        Column keys,
        IReadOnlyList<Column>? requestInputs,
        long at,
        CancellationToken cancellation
    )
    {
        if (!view.Online)
            throw new RefusedException(
                $"The view '{view.Label}' has 'online: false', so it cannot be served. "
                    + $"Remove that line and apply again."
            );

        var pool = new TextPool();
        var codes = KeyText.Map(keys, key => pool.CodeOf(key));
        // Before the keys are read, or a backfill could end between the two.
        await readiness.RequireAsync(view, hasUnknownKey: false, cancellation);
        var stored = await items
            .Reader(view)
            .ReadAsync(pool.ToArray(), key => KeyAnswer.PartsNeeded(view, key.Head, at), cancellation);
        if (Array.Exists(stored, key => key.Item is null))
            await readiness.RequireAsync(view, hasUnknownKey: true, cancellation);

        // A key that is asked for twice has one answer, unless each row brings an event of its own.
        var shared = new KeyAnswer?[stored.Length];
        var answers = new KeyAnswer[codes.Length];
        foreach (var (row, code) in codes.Index())
        {
            var request = requestInputs?.Select(input => input[row]).ToArray();
            var key = code < 0 ? StoredKey.Absent("") : stored[code];
            answers[row] = (code < 0 ? null : shared[code]) ?? Answer(view, key, at, request);
            if (code >= 0 && request is null)
                shared[code] = answers[row];
        }
        var columns = view.Features.Select(
            (feature, i) =>
                Column.Of(feature.Type, answers.Select(answer => answer.Values[i])).Coalesce(feature.Default)
        );
        return new(
            new([.. view.Features.Select(feature => feature.Name)], [.. columns], answers.Length),
            Array.ConvertAll(answers, answer => answer.Status),
            Array.ConvertAll(answers, answer => answer.EventTime)
        );
    }

    private static KeyAnswer Answer(ViewDefinition view, StoredKey stored, long at, Value[]? request) =>
        stored.Damage is { } damage
            ? throw new InvalidDataException(damage)
            : KeyAnswer.From(view, stored.Key, stored.State, at, request);
}
