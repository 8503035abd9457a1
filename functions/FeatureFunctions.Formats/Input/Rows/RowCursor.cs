using FeatureFunctions.Formats.Input.Values;

namespace FeatureFunctions.Formats.Input.Rows;

/// <summary>One pass over a file's rows, opened for some columns. Every format is read through one of these.</summary>
internal abstract class RowCursor : IDisposable
{
    public long Line { get; protected set; }

    /// <inheritdoc cref="InputBatch.LinesBefore"/>
    public virtual long LinesBefore => 0;

    /// <summary>Why the row as a whole cannot be used, if it cannot. Its cells must then not be asked for.</summary>
    public string? Fault { get; protected set; }

    /// <summary>About how many characters have been passed, so that batches of long rows stay small.</summary>
    public long Consumed { get; protected set; }

    /// <summary>The row as it was written.</summary>
    public abstract string Text { get; }

    public abstract bool MoveNext();

    /// <summary>The cell for one of the columns that the cursor was opened for.</summary>
    public abstract Cell Wanted(int column);

    /// <summary>The untouched cell under one of the file's own headers.</summary>
    public abstract Cell Original(int header);

    /// <summary>The next rows at once, where the file already holds them just as the plan wants them.</summary>
    public virtual InputBatch? TakeReady(ReadPlan plan, int most) => null;

    public abstract void Dispose();
}
