using FeatureFunctions.Core.Data;
using FeatureFunctions.Formats.Delta;

namespace FeatureFunctions.Platform.History.Merging;

/// <summary>
/// Finds the rows whose fate is open, from the index alone: those whose id may be another's, and the standing rows that
/// are withdrawn. It may suspect a row wrongly, but never misses one. Usually it finds none, and no data is read.
/// </summary>
/// <param name="allOpen">Also holds the stored rows against each other.</param>
internal sealed class RepeatScreen(SourceHistory history, IReadOnlyList<FileFate> fates, bool allOpen)
{
    private readonly Dictionary<string, FileFate> _byPath = fates.ToDictionary(fate => fate.File.Path);
    private readonly Dictionary<FileFate, RowMask> _suspects = [];

    public async Task<Dictionary<FileFate, RowMask>> RunAsync(CancellationToken cancellation)
    {
        var supplied = fates
            .Where(fate => fate.File.Role != FileRole.Withdrawn)
            .ToLookup(fate => allOpen || fate.Entry != Entry.Stored);
        List<FileFate> entering = [.. supplied[true]];
        List<FileFate> leaving = [.. fates.Where(fate => fate.Stood && fate.Withdrawn is not null)];
        List<long[]?> left = [.. leaving.SelectMany(fate => BoundsOf(new(fate.File, fate.Withdrawn)))];
        List<long[]?> sought = [.. entering.SelectMany(fate => BoundsOf(new(fate.File))), .. left];

        // A superseded version matters only where the one that outranks it leaves.
        List<FileFate> candidates =
        [
            .. supplied[false].Where(fate => IdIndex.MayHold(fate.File, fate.Stood ? sought : left)),
        ];

        // An id takes a fifth of the memory here that it takes in a contest. More than fit take several passes.
        var rows = entering.Sum(fate => fate.File.Rows) + leaving.Sum(fate => fate.Withdrawn!.Count());
        var passes = rows == 0 ? 0 : (int)(rows / (5L * history.Table.Sizing.IdsAtOnce)) + 1;
        for (var pass = 0; pass < passes; pass++)
        {
            var seen = new SeenIds(rows / passes);
            await foreach (var (_, hashes) in ReadAsync(entering, cancellation))
                seen.Add(Share(hashes, pass, passes), isRepeated: false);
            await foreach (var (fate, hashes) in ReadAsync(leaving, cancellation))
                seen.Add(Share([.. hashes.Where((_, row) => fate.IsWithdrawn(row))], pass, passes), isRepeated: true);
            await foreach (var (fate, hashes) in ReadAsync(candidates, cancellation))
                Suspect(fate, seen.Meet(hashes));
            await foreach (var (fate, hashes) in ReadAsync(seen.AnyRepeated ? entering : [], cancellation))
                Suspect(fate, RowOrder.Where(hashes.Length, row => seen.IsRepeated(hashes[row])));
        }
        return _suspects;
    }

    private static IEnumerable<long[]?> BoundsOf(FileRows rows) =>
        rows.Parts().Select(part => part.File.IdBounds?[part.Index]);

    private static ulong[] Share(ulong[] hashes, int pass, int passes) =>
        passes == 1 ? hashes : Array.FindAll(hashes, hash => (uint)hash % passes == pass);

    private IAsyncEnumerable<(FileFate Fate, ulong[] Hashes)> ReadAsync(
        List<FileFate> some,
        CancellationToken cancellation
    ) =>
        IdIndex
            .ReadAsync(history, some.Select(fate => fate.File), cancellation)
            .Select(read => (_byPath[read.File.Path], read.Hashes));

    private void Suspect(FileFate fate, IEnumerable<int> rows)
    {
        foreach (var row in rows)
        {
            if (!_suspects.ContainsKey(fate))
                _suspects[fate] = RowMask.For(fate.File.Rows);
            _suspects[fate].Add(row);
        }
    }
}
