using FeatureFunctions.Core.Data;

namespace FeatureFunctions.Platform.Offline;

internal static class TextWeight
{
    // What the runtime spends on a string besides its characters.
    private const int Overhead = 16;

    /// <summary>About how many characters the distinct texts hold. Counting cells does not bound memory, since one cell can hold a million.</summary>
    public static long Characters(this Batch rows)
    {
        long total = 0;
        foreach (var column in rows.Columns)
        {
            foreach (var length in column.TextLengths())
                total += length + Overhead;
        }
        return total;
    }
}
