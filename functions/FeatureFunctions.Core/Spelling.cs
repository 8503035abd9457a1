namespace FeatureFunctions.Core;

/// <summary>Suggests what a mistyped name was meant to be.</summary>
internal static class Spelling
{
    private const int LongestCompared = 100;
    private const int MostListed = 20;
    private const int ShortestPart = 3;

    /// <summary>The candidates most like <paramref name="word"/>, best first.</summary>
    public static IReadOnlyList<string> Nearest(string word, IEnumerable<string> candidates, int count = 1) =>
        [.. candidates.Distinct().OrderBy(candidate => Distance(Fold(word), Fold(candidate))).Take(count)];

    /// <summary>
    /// For a name among many, such as "There is no view 'airprot'. Did you mean 'airport'?" When none is near, it lists
    /// them.
    /// </summary>
    public static string Unknown(string kind, string word, IEnumerable<string> candidates)
    {
        List<string> all = [.. candidates.Distinct()];
        var suggestion = Suggestion(word, all);
        return $"There is no {kind} '{word}'.{(suggestion.Length > 0 ? suggestion : Listing(all, MostListed))}";
    }

    /// <summary>For one of the product's own words. It always lists them all.</summary>
    public static string UnknownChoice(string kind, string word, IEnumerable<string> choices)
    {
        List<string> all = [.. choices.Distinct()];
        return $"There is no {kind} '{word}'.{Suggestion(word, all)}{Listing(all, all.Count)}";
    }

    private static string Listing(List<string> all, int most)
    {
        var more = all.Count > most ? $" and {all.Count - most} more" : "";
        return all.Count == 0 ? "" : $" Choose from {string.Join(", ", all.Take(most))}{more}.";
    }

    private static string Suggestion(string word, List<string> all)
    {
        var folded = Fold(word);
        if (OurWordFor(folded) is { } ours && all.Contains(ours))
            return $" Did you mean '{ours}'?";
        var near = all.Where(candidate => IsNear(folded, Fold(candidate)));
        return Nearest(word, near) is [var nearest] ? $" Did you mean '{nearest}'?" : "";
    }

    // What other systems call ours.
    private static string? OurWordFor(string word) =>
        word switch
        {
            "int" or "integer" or "bigint" or "int32" or "int64" => "long",
            "float" or "float32" or "float64" or "real" or "decimal" or "number" or "numeric" => "double",
            "text" or "varchar" or "str" => "string",
            "datetime" or "time" or "instant" => "timestamp",
            "mean" or "average" => "avg",
            "ifnull" or "nvl" => "coalesce",
            _ => null,
        };

    // A slip in a third of the letters, two after the same first letters, or one name being the start or end of the
    // other.
    private static bool IsNear(string word, string candidate)
    {
        var (shorter, longer) = word.Length <= candidate.Length ? (word, candidate) : (candidate, word);
        var isPart =
            longer.StartsWith(shorter, StringComparison.Ordinal) || longer.EndsWith(shorter, StringComparison.Ordinal);
        if (isPart && shorter.Length >= ShortestPart)
            return true;
        var startsAlike = shorter.Length > ShortestPart && word.AsSpan().CommonPrefixLength(candidate) >= 2;
        return Distance(word, candidate) <= Math.Max(word.Length / 3, startsAlike ? 2 : 0);
    }

    private static string Fold(string word) => word[..Math.Min(word.Length, LongestCompared)].ToLowerInvariant();

    // Edit distance in which swapping two neighbours is one edit, the commonest slip.
    private static int Distance(string a, string b)
    {
        var cost = new int[a.Length + 1, b.Length + 1];
        for (var j = 0; j <= b.Length; j++)
            cost[0, j] = j;
        for (var i = 1; i <= a.Length; i++)
        {
            cost[i, 0] = i;
            for (var j = 1; j <= b.Length; j++)
            {
                var byAddingOrDropping = Math.Min(cost[i - 1, j], cost[i, j - 1]) + 1;
                var byReplacing = cost[i - 1, j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1);
                cost[i, j] = Math.Min(byAddingOrDropping, byReplacing);
                if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                    cost[i, j] = Math.Min(cost[i, j], cost[i - 2, j - 2] + 1);
            }
        }
        return cost[a.Length, b.Length];
    }
}
