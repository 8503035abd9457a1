using FeatureFunctions.Core;

namespace FeatureFunctions.Platform.Storage;

internal static class StoredFormat
{
    /// <summary>
    /// Refuses what a later release wrote, since reading it by today's rules could give wrong values.
    /// </summary>
    public static void RequireAtMost(int known, int? found, string what)
    {
        if (found > known)
            throw new RefusedException(
                $"{what} has format {found}, and this release reads up to format {known}. Upgrade FeatureFunctions."
            );
    }
}
