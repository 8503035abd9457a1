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
        foreach (var texts in rows.Columns.Select(column => column.Pool).Where(texts => texts.Length > 0))
        {
            long length = 0;
            foreach (var text in texts)
                length += text.Length;
            total += ((length / texts.Length) + Overhead) * Math.Min(texts.Length, rows.RowCount);
        }
        return total;
    }
}
