using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Platform.Registry;

namespace FeatureFunctions.Platform.Jobs.Apply;

/// <summary>
/// Guards the columns that a history holds. One that was removed from the definitions is still there, with its type and
/// its data.
/// </summary>
internal static class StoredColumns
{
    public static async Task<List<string>> RefusalsAsync(
        IRegistry registry,
        int revision,
        SourceDefinition source,
        IReadOnlyList<Field> stored,
        CancellationToken cancellation
    )
    {
        List<string> refusals =
        [
            .. from column in source.Columns
            from old in stored
            where IsSame(old.Name, column.Name) && (old.Name, old.Type) != (column.Name, column.Type)
            select $"The history of source '{source.Name}' holds a {old.Type.Name()} column '{old.Name}'. Declare it so, or choose a new name.",
        ];
        foreach (var derived in source.Derived.Where(derived => stored.Any(old => IsSame(old.Name, derived.Name))))
        {
            if (await WasColumnAsync(registry, revision, source.Name, derived.Name, cancellation))
                refusals.Add(
                    $"The derivation '{derived.Name}' would overwrite the column of that name in the history of source "
                        + $"'{source.Name}'. Give the derivation a new name."
                );
        }
        return refusals;
    }

    // History does not say which of its columns were derived. The last revision that had the name does.
    private static async Task<bool> WasColumnAsync(
        IRegistry registry,
        int revision,
        string source,
        string name,
        CancellationToken cancellation
    )
    {
        for (; revision > 0; revision--)
        {
            var then = await registry.GetAsync(revision, cancellation);
            var earlier = then.Project.Sources.FirstOrDefault(one => one.Name == source);
            if (earlier is null || earlier.Derived.Any(derived => IsSame(derived.Name, name)))
                return false;
            if (earlier.Columns.Any(column => IsSame(column.Name, name)))
                return true;
        }
        return false;
    }

    private static bool IsSame(string one, string other) => one.Equals(other, StringComparison.OrdinalIgnoreCase);
}
