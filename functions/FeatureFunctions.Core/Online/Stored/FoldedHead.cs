namespace FeatureFunctions.Core.Online.Stored;

/// <summary>A head as its own item has it. See <see cref="SliceFolds"/>.</summary>
/// <param name="Rest">The head without the slices of its folds. Good only for guessing what else will be read.</param>
internal sealed record FoldedHead(KeyHead Rest, IReadOnlyList<Fold> Folds)
{
    public static FoldedHead Of(KeyHead head)
    {
        if (head.Folds.Count == 0)
            return new(head, []);

        var rest = head.Slices.ToList();
        foreach (var fold in head.Folds.Reverse())
            rest.RemoveRange(fold.Start, fold.Count);
        return new(head with { Slices = rest, Folds = [] }, head.Folds);
    }

    /// <summary>The numbers of the key's parts, but for those that only a missing fold names.</summary>
    public List<long> Remains(Func<PartName, KeyPart?> partOf)
    {
        var folded = Folds.SelectMany(fold => partOf(fold.Name)?.Summaries ?? []);
        var known = Rest with { Slices = [.. Rest.Slices, .. folded], Folds = Folds };
        return [.. known.Parts];
    }

    /// <summary>Null unless the parts have each of its folds.</summary>
    public KeyHead? Unfold(Func<PartName, KeyPart?> partOf)
    {
        if (Folds.Count == 0)
            return Rest;

        var slices = Rest.Slices.ToList();
        foreach (var fold in Folds)
        {
            if (partOf(fold.Name) is not { } part || part.Summaries.Count != fold.Count || fold.Start > slices.Count)
                return null;
            slices.InsertRange(fold.Start, part.Summaries);
        }
        return Rest with { Slices = slices, Folds = Folds };
    }
}
