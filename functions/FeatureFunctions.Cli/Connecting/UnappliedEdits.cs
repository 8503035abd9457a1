using FeatureFunctions.Cli.Terminal;
using FeatureFunctions.Core;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Definitions.Changes;
using FeatureFunctions.Core.Definitions.Loading;

namespace FeatureFunctions.Cli.Connecting;

/// <summary>Commands use the definitions in force, so an edit that was never applied would seem to do nothing.</summary>
internal static class UnappliedEdits
{
    private const int ChangesNamed = 3;

    public static async Task WarnOfUnappliedEditsAsync(this Connection connection, CancellationToken cancellation)
    {
        if (!File.Exists(DefinitionFiles.YamlName))
            return;
        var applied = await connection.Registry.LatestAsync(cancellation);
        if (applied is null || Difference(applied.Project) is not { } difference)
            return;

        var profile = connection.Profile is null ? "" : " with the same --profile";
        Messages.Warning(
            $"{DefinitionFiles.YamlName} differs from the definitions in force ({difference}). "
                + $"This command uses those in force, which are revision {applied.Revision}. "
                + $"To use your edits, first run 'featurefn apply'{profile}."
        );
    }

    private static string? Difference(Project applied)
    {
        Project edited;
        try
        {
            edited = ProjectLoader.LoadFolder(Environment.CurrentDirectory);
        }
        catch (Exception fault) when (fault is UserErrorException or IOException or UnauthorizedAccessException)
        {
            return "it cannot be loaded, and 'featurefn plan' says why";
        }

        var changes = ChangePlan.Between(applied, edited).Changes;
        if (changes.Count == 0)
            return null;
        var named = string.Join(", ", changes.Take(ChangesNamed).Select(Describe));
        return changes.Count > ChangesNamed ? $"{named} and {changes.Count - ChangesNamed} more" : named;
    }

    private static string Describe(Change change) => $"{change.Kind.ToString().ToLowerInvariant()} '{change.Name}'";
}
