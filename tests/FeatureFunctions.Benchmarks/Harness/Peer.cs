using FeatureFunctions.Tests;

namespace FeatureFunctions.Benchmarks.Harness;

internal static class Peer
{
    /// <summary>DuckDB on every core.</summary>
    public static Duck Open()
    {
        var duck = new Duck();
        duck.Query($"set threads = {Environment.ProcessorCount}");
        return duck;
    }

    /// <summary>
    /// Throws unless two queries give the same rows, in any order. Their last columns may differ by 1e-9, relative.
    /// </summary>
    public static void RequireSame(string ours, string theirs, string exact, params string[] approximate)
    {
        using var duck = Open();
        string Ordered(string query) => $"(select {exact}, {string.Join(", ", approximate)} from {query} order by all)";
        var differs = exact
            .Split(", ")
            .Select(name => $"a.{name} is distinct from b.{name}")
            .Concat(
                approximate.Select(name =>
                    $"(a.{name} is null) != (b.{name} is null) or abs(a.{name} - b.{name}) > 1e-9 * abs(b.{name})"
                )
            );
        var counts = duck.Rows(
            $"select count(*), count(*) filter ({string.Join(" or ", differs)}) from {Ordered(ours)} a positional join {Ordered(theirs)} b"
        )[0];
        if (counts is not [long and > 0, 0L])
            throw new InvalidOperationException($"{counts[1]} of {counts[0]} rows differ between {ours} and {theirs}.");
    }
}
