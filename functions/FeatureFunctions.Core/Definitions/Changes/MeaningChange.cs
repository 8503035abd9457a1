using FeatureFunctions.Core.Expressions;

namespace FeatureFunctions.Core.Definitions.Changes;

/// <summary>Says why a view's fingerprint changed, following derivations down to the cause.</summary>
internal sealed class MeaningChange(ViewDefinition old, ViewDefinition view)
{
    public static string Explain(ViewDefinition old, ViewDefinition view, long nextVersion) =>
        $"View '{view.Label}' would change its meaning: {string.Join("; ", new MeaningChange(old, view).Causes())}. "
        + "Models may have been trained on the old one, so make it a new version: "
        + $"name the view '{view.Name}@{nextVersion}', and write that in its services. "
        + $"To run both side by side, also keep '{view.Label}' as it was, with the source, "
        + "derivations and lookups that it read. "
        + "Under 'featurefn dev', 'featurefn apply --replace' changes it in place.";

    private static string Describe(long? ttl) => ttl is null ? "none" : Durations.Format(ttl.Value);

    private static string? Differing(string what, string before, string after) =>
        before == after ? null : $"{what} was {before} and is now {after}";

    private IEnumerable<string> Causes()
    {
        if (Differing("its source", old.Source.Name, view.Source.Name) is { } otherSource)
            return [otherSource];
        var before = old.Measures.Select(feature => feature.Measure).ToList();
        var after = view.Measures.Select(feature => feature.Measure).ToList();
        string?[] causes =
        [
            Differing("its source's time_zone", old.Source.TimeZone.Id, view.Source.TimeZone.Id),
            Fingerprints.EventIdOf(old.Source) == Fingerprints.EventIdOf(view.Source)
                ? null
                : "its source's event_id changed",
            EventTimeCause(),
            Differing("its key", $"[{string.Join(", ", old.KeyColumns)}]", $"[{string.Join(", ", view.KeyColumns)}]"),
            view.KeyColumns.SequenceEqual(old.KeyColumns)
                ? Differing("its entity's key", string.Join(", ", old.Entity.Keys), string.Join(", ", view.Entity.Keys))
                : null,
            .. view
                .KeyColumns.Intersect(old.KeyColumns)
                .Where(HasChanged)
                .Select(key => $"its key reads {ColumnCause(key)}"),
            ExpressionCause("its 'where'", old.Where, view.Where),
            ExpressionCause("its source's 'deleted'", old.Source.Deleted, view.Source.Deleted),
            ExpressionCause("its 'ends'", old.Ends, view.Ends),
            Differing("its window", old.DescribeWindow() ?? "none", view.DescribeWindow() ?? "none"),
            Differing("its ttl", Describe(old.Ttl), Describe(view.Ttl)),
            .. before.Except(after).Select(name => $"feature '{name}' is gone"),
            .. old
                .Measures.Join(view.Measures, one => one.Measure, one => one.Measure, FeatureCauses)
                .SelectMany(all => all),
        ];
        return causes.OfType<string>();
    }

    private string? EventTimeCause()
    {
        if (Fingerprints.EventTimeOf(old.Source) == Fingerprints.EventTimeOf(view.Source))
            return null;
        return Differing("its source's event_time", old.Source.EventTime ?? "none", view.Source.EventTime ?? "none")
            ?? $"its source's event_time reads {ColumnCause(view.Source.EventTime!)}";
    }

    private string?[] FeatureCauses(FeatureDefinition before, FeatureDefinition after)
    {
        static string AggregateOf(FeatureDefinition feature) => feature.Aggregate?.Name() ?? "none";
        static string DefaultOf(FeatureDefinition feature) => feature.Default.IsNull ? "none" : $"'{feature.Default}'";
        return
        [
            Differing($"the aggregate of '{after.Measure}'", AggregateOf(before), AggregateOf(after)),
            .. before.Aggregate == after.Aggregate ? ParameterCauses(before, after) : [],
            ExpressionCause($"feature '{after.Measure}'", before.Input, after.Input),
            ExpressionCause($"the 'where' of '{after.Measure}'", before.Where, after.Where),
            Differing($"the default of '{after.Measure}'", DefaultOf(before), DefaultOf(after)),
        ];
    }

    private static string?[] ParameterCauses(FeatureDefinition before, FeatureDefinition after) =>
        [
            Differing($"the 'p' of '{after.Measure}'", $"{before.P}", $"{after.P}"),
            Differing($"the 'k' of '{after.Measure}'", $"{before.K}", $"{after.K}"),
            Differing($"the 'exact_up_to' of '{after.Measure}'", $"{before.ExactUpTo}", $"{after.ExactUpTo}"),
        ];

    private string? ExpressionCause(string what, Expression? before, Expression? after)
    {
        static string Quoted(Expression? expression) => expression is null ? "none" : $"`{expression.Text}`";
        if (before?.Meaning == after?.Meaning)
            return null;
        if (Differing(what, Quoted(before), Quoted(after)) is { } rewritten)
            return rewritten;
        var changedRead = after?.Reads.Intersect(before?.Reads ?? []).FirstOrDefault(HasChanged);
        return changedRead is null
            ? $"{what} reads a lookup whose contents changed"
            : $"{what} reads {ColumnCause(changedRead)}";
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
