using FeatureFunctions.Core.Data;

namespace FeatureFunctions.Formats;

/// <summary>Writes batches of one shape to a stream, which need not seek and is left open.</summary>
internal interface ITableWriter
{
    Task WriteAsync(Batch rows, CancellationToken cancellation);

    /// <summary>Ends the file. One with no rows still has its header or schema.</summary>
    Task CompleteAsync(CancellationToken cancellation);
}
