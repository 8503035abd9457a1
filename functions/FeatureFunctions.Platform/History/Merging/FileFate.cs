using System.Text.Json.Serialization;
using FeatureFunctions.Formats.Delta;

namespace FeatureFunctions.Platform.History.Merging;

/// <summary>How a file comes into a merge.</summary>
internal enum Entry
{
    Stored,
    Uploaded,
    Streamed,
}

/// <summary>
/// What a merge decides for the rows of one file. A new file enters as if it stood. A row keeps its file's role unless
/// it is withdrawn or flipped.
/// </summary>
internal sealed class FileFate(DataFile file, Entry entry)
{
    public DataFile File => file;

    public Entry Entry => entry;

    [JsonInclude]
    public RowMask? Withdrawn { get; private set; }

    /// <summary>Standing rows that are outranked now, or superseded ones that stand again.</summary>
    [JsonInclude]
    public RowMask? Flipped { get; private set; }

    /// <summary>Withdrawn rows that are not kept either.</summary>
    [JsonInclude]
    public RowMask? Erased { get; private set; }

    /// <summary>Rows that take the place of a row with the same values, or give theirs up to one.</summary>
    private RowMask? _unchanged;

    /// <summary>Rows that go on standing, though a streamed version may have displaced them online.</summary>
    private RowMask? _restated;

    /// <summary>Whether its rows stood before this merge.</summary>
    [JsonIgnore]
    public bool Stood => entry == Entry.Stored && file.Role == FileRole.Standing;

    public void Withdraw(int row) => Withdrawn = With(Withdrawn, row);

    public void Erase(int row)
    {
        Withdraw(row);
        Erased = With(Erased, row);
    }

    public void Flip(int row) => Flipped = With(Flipped, row);

    public void MarkUnchanged(int row) => _unchanged = With(_unchanged, row);

    public void Restate(int row) => _restated = With(_restated, row);

    public bool IsWithdrawn(int row) => Withdrawn?.Contains(row) == true;

    public FileRole RoleOf(int row)
    {
        if (IsWithdrawn(row))
            return FileRole.Withdrawn;
        return Flipped?.Contains(row) == true ? FlippedRole : file.Role;
    }

    /// <summary>The role of all its rows, or null if they part ways.</summary>
    public FileRole? SharedRole()
    {
        if (Erased is not null)
            return null;
        if (Withdrawn is null && Flipped is null)
            return file.Role;
        if (Withdrawn?.Count() == file.Rows)
            return FileRole.Withdrawn;
        return Flipped?.Count() == file.Rows ? FlippedRole : null;
    }

    public FileRows? Came()
    {
        if (Withdrawn is null && Flipped is null && _unchanged is null && _restated is null)
            return entry == Entry.Stored ? null : new(file);
        return Changed(row => RoleOf(row) == FileRole.Standing && (!Stood || _restated?.Contains(row) == true));
    }

    public FileRows? Gone()
    {
        var mayHaveCounted = Stood || entry == Entry.Streamed;
        return mayHaveCounted && (Withdrawn ?? Flipped) is not null
            ? Changed(row => RoleOf(row) != FileRole.Standing)
            : null;
    }

    private FileRole FlippedRole => file.Role == FileRole.Standing ? FileRole.Superseded : FileRole.Standing;

    private FileRows? Changed(Func<int, bool> moved)
    {
        var mask = RowMask.Where(file.Rows, row => moved(row) && _unchanged?.Contains(row) != true);
        var count = mask.Count();
        return count == 0 ? null : new(file, count == file.Rows ? null : mask);
    }

    private RowMask With(RowMask? mask, int row)
    {
        mask ??= RowMask.For(file.Rows);
        mask.Add(row);
        return mask;
    }
}
