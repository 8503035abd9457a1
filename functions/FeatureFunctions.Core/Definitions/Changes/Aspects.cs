using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Expressions;

namespace FeatureFunctions.Core.Definitions.Changes;

/// <summary>
/// The named parts of one definition, each reduced to a text that differs exactly when the part does.
/// </summary>
internal sealed class Aspects(IEnumerable<(string Name, string? State)> parts)
{
    private readonly Dictionary<string, string?> _parts = parts.Where(part => part.State is not null).ToDictionary();

    public IReadOnlyList<string> ChangesFrom(Aspects old)
    {
        var changes = new List<string>();
        foreach (var (name, state) in _parts)
        {
            if (!old._parts.TryGetValue(name, out var oldState))
                changes.Add($"{name} added");
            else if (oldState != state)
                changes.Add($"{name} changed");
        }
        changes.AddRange(old._parts.Keys.Except(_parts.Keys).Select(name => $"{name} removed"));

        var keptInNewOrder = _parts.Keys.Where(old._parts.ContainsKey);
        var keptInOldOrder = old._parts.Keys.Where(_parts.ContainsKey);
        if (!keptInNewOrder.SequenceEqual(keptInOldOrder))
            changes.Add("order changed");
        return changes;
    }

    public static Aspects Of(Project project) => new([("name", project.Name), ("description", project.Description)]);

    public static Aspects Of(EntityDefinition entity) =>
        new([("keys", Digest.Of(entity.Keys)), ("description", entity.Description)]);

    public static Aspects Of(KeyValuePair<string, string> lookupFile) =>
        new([("contents", lookupFile.Value.ReplaceLineEndings("\n").Trim('\uFEFF', '\n'))]);

    public static Aspects Of(SourceDefinition source) =>
        new([
            .. source.Columns.Select(column => ($"column {column.Name}", StateOf(column))),
            .. source.Derived.Select(StateOf),
            ("event_id", source.EventId.Count > 0 ? Digest.Of(source.EventId) : null),
            ("event_time", source.EventTime),
            ("version", source.Version),
            ("deleted", source.Deleted?.Meaning),
            ("known_at", source.KnownAt),
            ("uploads", $"{source.Uploads}"),
            ("time_zone", source.TimeZone.Id),
            ("max_rejected", Value.Of(source.MaxRejected).ToString()),
            ("materialize", source.Materialize),
            ("description", source.Description),
        ]);

    public static Aspects Of(ViewDefinition view) =>
        new([
            .. view.Features.Select(feature =>
                ($"feature {feature.Name}", (string?)Fingerprints.MeaningOf(view, feature))
            ),
            ("entity", view.Entity.Name),
            ("online", $"{view.Online}"),
            ("description", view.Description),
            .. view.Measures.Select(feature => ($"description of {feature.Measure}", feature.Description)),
        ]);

    public static Aspects Of(ServiceDefinition service) =>
        new([
            .. service.Request.Select(value => ($"request value {value.Name}", value.Type.Name())),
            .. service.Features.Select(feature =>
                ($"feature {feature.Use.Label}:{feature.Feature.Name}", feature.Name + feature.Use.Meaning)
            ),
            .. service.Derived.Select(StateOf),
            ("inputs", Digest.Of(service.Inputs.Select(input => input.Name))),
            ("training", service.Training is { } training ? StateOf(training) : null),
            ("model", service.Model?.ToString()),
            ("log", Value.Of(service.LogShare).ToString()),
            ("description", service.Description),
        ]);

    private static (string, string?) StateOf(Derivation derived) =>
        ($"derivation {derived.Name}", Digest.Of(derived.Expression.Meaning, derived.Description));

    private static string StateOf(TrainingDefinition training) =>
        Digest.Of(
            training.Source.Name,
            training.Where?.Meaning,
            training.Label.Meaning,
            training.At,
            $"{training.AsKnown}"
        );

    private static string StateOf(ColumnDefinition column) =>
        Digest.Of(
            column.Type.Name(),
            column.Description,
            Digest.Of(column.From),
            column.Format,
            $"{column.DecimalMark}",
            $"{column.Optional}",
            $"{column.NotNull}",
            $"{column.Min}",
            $"{column.Max}",
            Digest.Of(column.OneOf.Select(value => value.ToString()))
        );
}
