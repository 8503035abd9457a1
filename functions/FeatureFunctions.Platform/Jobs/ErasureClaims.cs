using FeatureFunctions.Core;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Events;
using FeatureFunctions.Core.Expressions;
using FeatureFunctions.Platform.History.Erasing;
using FeatureFunctions.Platform.Jobs.Ledger;

namespace FeatureFunctions.Platform.Jobs;

/// <summary>Records an erasure, and enters its jobs in the ledger. The keys themselves are stored nowhere.</summary>
internal sealed class ErasureClaims(IJobLedger ledger, ErasureLog erasures, TimeProvider clock)
{
    public const int MostKeys = 100_000;

    /// <param name="keys">Each as the texts of its parts.</param>
    public async Task<List<Job>> ClaimAsync(
        Project project,
        string entity,
        IReadOnlyList<IReadOnlyList<string>> keys,
        CancellationToken cancellation
    )
    {
        await erasures.AddAsync(entity, KeyTexts(project, entity, keys), cancellation);
        var jobs = new List<Job>();
        foreach (var source in SourcesOf(project, entity))
            jobs.Add(await ledger.ClaimAsync(Job.New(JobKind.Erase, source.Name, clock.GetUtcNow()), cancellation));
        return jobs;
    }

    public static List<SourceDefinition> SourcesOf(Project project, string entity) =>
        [
            .. project.Sources.Where(source =>
                ErasedKeys.KeysIn(project, source).Exists(key => key.Entity.Name == entity)
            ),
        ];

    /// <summary>Each key as every source writes it: a long has no leading zeros, where a string keeps them.</summary>
    public static List<string> KeyTexts(Project project, string entity, IReadOnlyList<IReadOnlyList<string>> keys)
    {
        var names = project.Entities.FirstOrDefault(one => one.Name == entity)?.Keys
            ?? throw new NotFoundException(
                Spelling.Unknown("entity", entity, project.Entities.Select(one => one.Name))
            );
        if (keys.Count is 0 or > MostKeys)
            throw new UserErrorException($"An erasure takes from 1 to {MostKeys} keys, and this has {keys.Count}.");
        if (SourcesOf(project, entity).Count == 0)
            throw new RefusedException($"No source has the keys of entity '{entity}', so there is nothing to erase.");

        var typings = project.Sources.SelectMany(source => KeyTypesIn(project, source, entity)).ToList();
        var texts = new List<string>();
        foreach (var (index, key) in keys.Index())
        {
            if (key.Count != names.Count)
                throw new UserErrorException(
                    $"Key {index + 1} has {key.Count} parts, and entity '{entity}' has {names.Count}: {string.Join(", ", names)}."
                );
            var typed = typings
                .Select(types => key.Zip(types, Canonical).ToArray())
                .Where(parts => !parts.Contains(null))
                .ToList();
            if (typed.Count == 0)
                throw new UserErrorException($"Key {index + 1} does not have the type of {string.Join(", ", names)}.");
            texts.AddRange(typed.Select(parts => KeyText.Join(parts!)));
        }
        return [.. texts.Distinct()];
    }

    /// <summary>For each place where the source holds the entity's key, the types of its parts.</summary>
    private static IEnumerable<List<DataType>> KeyTypesIn(Project project, SourceDefinition source, string entity) =>
        from key in ErasedKeys.KeysIn(project, source)
        where key.Entity.Name == entity
        select key.Columns.Select(column => source.Fields.First(field => field.Name == column).Type).ToList();

    private static string? Canonical(string text, DataType type)
    {
        if (type == DataType.String)
            return text;
        return ValueText.Parse(text, type, NodaTime.DateTimeZone.Utc) is { IsNull: false } value
            ? value.ToString()
            : null;
    }
}
