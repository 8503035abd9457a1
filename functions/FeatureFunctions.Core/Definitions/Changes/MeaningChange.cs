using FeatureFunctions.Core.Expressions;

namespace FeatureFunctions.Core.Definitions.Changes;

/// <summary>Says why a view's fingerprint changed, following derivations down to the cause.</summary>
internal sealed class MeaningChange(ViewDefinition old, ViewDefinition view)
{
    public static string Explain(ViewDefinition old, ViewDefinition view, long nextVersion) =>
        $"View '{view.Label}' would change its meaning: {string.Join("; ", new MeaningChange(old, view).Causes())}. "
        + $"Models may have been trained on the old one, so make it a new version: "
        + $"name the view '{view.Name}@{nextVersion}', and write that in its services. "
        + $"To run both side by side, also keep '{view.Label}' as it was, with the source, "
        + $"derivations and lookups that it read.";

    private static string Describe(Window? window) =>
        window switch
        {
            HoppingWindow hopping when hopping.Every == hopping.Size => $"tumbling {Durations.Format(window.Size)}",
            HoppingWindow hopping => $"hopping {Durations.Format(window.Size)} every {Durations.Format(hopping.Every)}",
            TrailingWindow trailing =>
                $"trailing {Durations.Format(window.Size)}{(trailing.ClosedLeft ? " closed left" : "")}",
            _ => "none",
        };

    private static string Describe(long? ttl) => ttl is null ? "none" : Durations.Format(ttl.Value);

    private static string? Differing(string what, string before, string after) =>
        before == after ? null : $"{what} was {before} and is now {after}";

    private IEnumerable<string> Causes()
    {
        if (Differing("its source", old.Source.Name, view.Source.Name) is { } otherSource)
            return [otherSource];
        var (before, after) = (
            old.Features.Select(feature => feature.Name).ToList(),
            view.Features.Select(feature => feature.Name).ToList()
        );
        string?[] causes =
        [
            Differing("its source's time_zone", old.Source.TimeZone.Id, view.Source.TimeZone.Id),
            Fingerprints.EventIdOf(old.Source) == Fingerprints.EventIdOf(view.Source)
                ? null
                : "its source's event_id changed",
            Fingerprints.EventTimeOf(old.Source) == Fingerprints.EventTimeOf(view.Source)
                ? null
                : Differing("its source's event_time", old.Source.EventTime ?? "none", view.Source.EventTime ?? "none")
                    ?? $"its source's event_time reads {ColumnCause(view.Source.EventTime!)}",
            Differing("its key", $"[{string.Join(", ", old.Entity.Keys)}]", $"[{string.Join(", ", view.Entity.Keys)}]"),
            .. view
                .Entity.Keys.Intersect(old.Entity.Keys)
                .Where(HasChanged)
                .Select(key => $"its key reads {ColumnCause(key)}"),
            ExpressionCause("its 'where'", old.Where, view.Where),
            Differing("its window", Describe(old.Window), Describe(view.Window)),
            Differing("its ttl", Describe(old.Ttl), Describe(view.Ttl)),
            .. after.Except(before).Select(name => $"feature '{name}' is new"),
            .. before.Except(after).Select(name => $"feature '{name}' is gone"),
            before.Intersect(after).SequenceEqual(after.Intersect(before)) ? null : "its features are in another order",
            .. old.Features.Join(view.Features, one => one.Name, one => one.Name, FeatureCauses).SelectMany(all => all),
        ];
        return causes.OfType<string>();
    }

    private string?[] FeatureCauses(FeatureDefinition before, FeatureDefinition after)
    {
        static string AggregateOf(FeatureDefinition feature) =>
            feature.Aggregate?.ToString().ToLowerInvariant() ?? "none";
        static string DefaultOf(FeatureDefinition feature) => feature.Default.IsNull ? "none" : $"'{feature.Default}'";
        return
        [
            Differing($"the aggregate of '{after.Name}'", AggregateOf(before), AggregateOf(after)),
            ExpressionCause($"feature '{after.Name}'", before.Input, after.Input),
            Differing($"the default of '{after.Name}'", DefaultOf(before), DefaultOf(after)),
        ];
    }

    private string? ExpressionCause(string what, Expression? before, Expression? after)
    {
        static string Quoted(Expression? expression) => expression is null ? "none" : $"`{expression.Text}`";
        if (before?.Meaning == after?.Meaning)
            return null;
        var changedRead = after?.Reads.Intersect(before?.Reads ?? []).FirstOrDefault(HasChanged);
        return Differing(what, Quoted(before), Quoted(after))
            ?? (
                changedRead is null
                    ? $"{what} reads a lookup whose contents changed"
                    : $"{what} reads {ColumnCause(changedRead)}"
            );
    }

    private bool HasChanged(string column) =>
        Fingerprints.MeaningOf(old.Source, column) != Fingerprints.MeaningOf(view.Source, column);

    private string ColumnCause(string column)
    {
        Expression? In(SourceDefinition source) =>
            source.Derived.FirstOrDefault(derived => derived.Name == column)?.Expression;
        return $"'{column}', {ExpressionCause("which", In(old.Source), In(view.Source)) ?? "whose type changed"}";
    }
}
