using System.Collections.Concurrent;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Platform.Registry;

namespace FeatureFunctions.Platform.Online;

/// <summary>A definition that a view had, and the last revision that had it.</summary>
internal sealed record EarlierView(int Revision, ViewDefinition View);

/// <summary>
/// A view that gains a feature is backfilled under new addresses. Meanwhile the items of its earlier definition go on
/// answering for the features that both have, and the stream keeps them fresh. A purge retires them once it is filled.
/// </summary>
internal sealed class EarlierViews(IRegistry registry, ViewReadiness readiness)
{
    private const int RevisionsSearched = 20;

    // For each view, the earlier definitions that were filled when last seen. None is ever filled again under one
    // revision.
    private readonly ConcurrentDictionary<string, (int Revision, List<EarlierView> Views)> _candidates = new();

    /// <summary>The earlier definitions of a view whose items are still filled, latest first.</summary>
    public async Task<List<EarlierView>> FilledAsync(ViewDefinition view, CancellationToken cancellation)
    {
        var revision = (await registry.RecentAsync(cancellation)).Required().Revision;
        var name = $"{view.Id} {view.Fingerprint}";
        var candidates =
            _candidates.TryGetValue(name, out var known) && known.Revision == revision
                ? known.Views
                : await FindAsync(view, revision, cancellation);

        var filled = new List<EarlierView>();
        foreach (var earlier in candidates)
        {
            if (await readiness.IsMarkedAsync(earlier.View, cancellation))
                filled.Add(earlier);
        }
        _candidates[name] = (revision, filled);
        return filled;
    }

    private async Task<List<EarlierView>> FindAsync(ViewDefinition view, int latest, CancellationToken cancellation)
    {
        var found = new List<EarlierView>();
        for (var revision = latest - 1; revision >= Math.Max(1, latest - RevisionsSearched); revision--)
        {
            var views = (await registry.GetAsync(revision, cancellation)).Project.Views;
            if (views.FirstOrDefault(one => one.Id == view.Id) is not { } earlier)
                break;
            found.Add(new(revision, earlier));
        }
        return
        [
            .. found
                .Where(earlier => earlier.View.Online && earlier.View.Fingerprint != view.Fingerprint)
                .DistinctBy(earlier => earlier.View.Fingerprint),
        ];
    }
}
