using FeatureFunctions.Core.Data;

namespace FeatureFunctions.Core.Definitions.Changes;

internal enum DefinitionKind
{
    Project,
    Entity,
    Lookup,
    Source,
    View,
    Service,
}

internal enum ChangeAction
{
    Add,
    Change,
    Remove,
}

/// <param name="Name">A view's label, a lookup's file, or else the definition's name.</param>
/// <param name="Summary">One line for people, such as "Change view airport: online".</param>
internal sealed record Change(DefinitionKind Kind, string Name, ChangeAction Action, string Summary);

/// <summary>What applying a project would do.</summary>
/// <param name="Refusals">Why it may not be applied, and what to do. Empty when it may.</param>
/// <param name="RemovedViews">Applied views that would go, with their stored data.</param>
/// <param name="RemovedSources">Applied sources that would go, with their history.</param>
internal sealed record ChangePlan(
    IReadOnlyList<Change> Changes,
    IReadOnlyList<string> Refusals,
    IReadOnlyList<ViewDefinition> RemovedViews,
    IReadOnlyList<SourceDefinition> RemovedSources
)
{
    /// <param name="replace">Lets a view change its meaning under its name.</param>
    public static ChangePlan Between(Project? applied, Project wanted, bool replace = false)
    {
        List<Change> changes =
        [
            .. Compare(
                DefinitionKind.Project,
                applied is null ? null : [applied],
                [wanted],
                _ => wanted.Name,
                Aspects.Of
            ),
            .. Compare(DefinitionKind.Entity, applied?.Entities, wanted.Entities, entity => entity.Name, Aspects.Of),
            .. Compare(
                DefinitionKind.Lookup,
                applied?.Files.Lookups,
                wanted.Files.Lookups,
                file => file.Key,
                Aspects.Of
            ),
            .. Compare(DefinitionKind.Source, applied?.Sources, wanted.Sources, source => source.Name, Aspects.Of),
            .. Compare(DefinitionKind.View, applied?.Views, wanted.Views, view => view.Label, Aspects.Of),
            .. Compare(DefinitionKind.Service, applied?.Services, wanted.Services, service => service.Name, Aspects.Of),
        ];
        if (applied is null)
            return new(changes, [], [], []);
        return new(
            changes,
            [.. RefusedChanges(applied, wanted, replace)],
            [.. applied.Views.ExceptBy(wanted.Views.Select(view => view.Id), view => view.Id)],
            [.. applied.Sources.ExceptBy(wanted.Sources.Select(source => source.Name), source => source.Name)]
        );
    }

    private static IEnumerable<Change> Compare<T>(
        DefinitionKind kind,
        IEnumerable<T>? applied,
        IEnumerable<T> wanted,
        Func<T, string> nameOf,
        Func<T, Aspects> aspectsOf
    )
    {
        Change Line(string name, ChangeAction action, string detail = "") =>
            new(kind, name, action, $"{action} {kind.ToString().ToLowerInvariant()} {name}{detail}");
        var before = (applied ?? []).ToDictionary(nameOf);
        foreach (var item in wanted)
        {
            if (!before.Remove(nameOf(item), out var old))
                yield return Line(nameOf(item), ChangeAction.Add);
            else if (aspectsOf(item).ChangesFrom(aspectsOf(old)) is [_, ..] changes)
                yield return Line(nameOf(item), ChangeAction.Change, $": {string.Join(", ", changes)}");
        }
        var alsoLost = kind is DefinitionKind.Source or DefinitionKind.View ? " and its stored data" : "";
        foreach (var name in before.Keys)
            yield return Line(name, ChangeAction.Remove, alsoLost);
    }

    private static IEnumerable<(T Old, T New)> Pairs<T>(
        IEnumerable<T> applied,
        IEnumerable<T> wanted,
        Func<T, string> nameOf,
        StringComparer? comparer = null
    ) => applied.Join(wanted, nameOf, nameOf, ValueTuple.Create, comparer);

    private static IEnumerable<string> RefusedChanges(Project applied, Project wanted, bool replace)
    {
        if (applied.Name != wanted.Name)
            yield return $"This deployment holds project '{applied.Name}', not '{wanted.Name}'. Check the folder and the profile, or keep the old name.";
        foreach (var (old, source) in Pairs(applied.Sources, wanted.Sources, source => source.Name))
        {
            foreach (var change in UnreadableHistory(old, source))
                yield return $"Source '{source.Name}' cannot change so, because its history is already stored: {change}";
        }
        foreach (var (old, view) in Pairs(applied.Views, wanted.Views, view => view.Id))
        {
            // A view may gain features and sizes, so long as each feature that it had still means the same.
            if (replace || old.Features.All(feature => view.SameAs(old, feature) is not null))
                continue;
            var versions = applied.Views.Concat(wanted.Views).Where(one => one.Name == view.Name);
            yield return MeaningChange.Explain(old, view, versions.Max(one => one.Version) + 1L);
        }
    }

    private static IEnumerable<string> UnreadableHistory(SourceDefinition old, SourceDefinition source)
    {
        const string NewSource = "Undo that, or define a source with a new name and upload the files to it.";
        if (Fingerprints.EventIdOf(old) != Fingerprints.EventIdOf(source))
        {
            yield return old.EventId.SequenceEqual(source.EventId)
                ? $"a column of its event_id has a new meaning. {NewSource}"
                : $"its event_id was [{string.Join(", ", old.EventId)}] and is now [{string.Join(", ", source.EventId)}]. {NewSource}";
        }
        if (old.EventTime is null && source.EventTime is not null)
            yield return $"it had no event_time and now has one. {NewSource}";
        if (old.EventTime is not null && source.EventTime is null)
            yield return $"it had an event_time and now has none. {NewSource}";
        var columns = Pairs(old.Columns, source.Columns, column => column.Name, StringComparer.OrdinalIgnoreCase);
        foreach (var (before, column) in columns)
        {
            if (before.Type != column.Type)
                yield return $"column '{column.Name}' was a {before.Type.Name()} and is now a {column.Type.Name()}. Keep its type, and derive a cast or add a column with a new name.";
            else if (before.Name != column.Name)
                yield return $"column '{before.Name}' is now spelled '{column.Name}'. Keep the old spelling; headers match in any case.";
        }
    }
}
