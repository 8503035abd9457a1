namespace FeatureFunctions.Core;

/// <summary>Suggests what a mistyped name was meant to be.</summary>
internal static class Spelling
{
    private const int LongestCompared = 100;

    /// <summary>The candidates most like <paramref name="word"/>, best first.</summary>
    public static IReadOnlyList<string> Nearest(string word, IEnumerable<string> candidates, int count = 1) =>
        [.. candidates.Distinct().OrderBy(candidate => Distance(Fold(word), Fold(candidate))).Take(count)];

    /// <summary>A sentence such as "There is no view 'airprot'. Did you mean 'airport'?"</summary>
    public static string Unknown(string kind, string word, IEnumerable<string> candidates) =>
        Nearest(word, candidates) is [var nearest]
            ? $"There is no {kind} '{word}'. Did you mean '{nearest}'?"
            : $"There is no {kind} '{word}'.";

    private static string Fold(string word) => word[..Math.Min(word.Length, LongestCompared)].ToLowerInvariant();

    // Edit distance in which swapping two neighbours is one edit, the commonest slip.
    private static int Distance(string a, string b)
    {
        var cost = new int[a.Length + 1, b.Length + 1];
        for (var i = 0; i <= a.Length; i++)
        {
            for (var j = 0; j <= b.Length; j++)
            {
                cost[i, j] =
                    i == 0 || j == 0
                        ? i + j
                        : Math.Min(
                            Math.Min(cost[i - 1, j], cost[i, j - 1]) + 1,
                            cost[i - 1, j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1)
                        );
                if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                    cost[i, j] = Math.Min(cost[i, j], cost[i - 2, j - 2] + 1);
            }
        }
        return cost[a.Length, b.Length];
    }
}
