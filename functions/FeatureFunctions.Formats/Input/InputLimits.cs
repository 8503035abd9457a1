using FeatureFunctions.Core;

namespace FeatureFunctions.Formats.Input;

/// <summary>The most that the reader takes. docs/limits.md lists these.</summary>
internal sealed record InputLimits
{
    public static InputLimits Default { get; } = new();

    public long FileBytes { get; init; } = 32L << 30;

    public long UnpackedBytes { get; init; } = 64L << 30;

    /// <summary>
    /// How many times its own size an archive may unpack to, once past <see cref="FreelyUnpackedBytes"/>.
    /// </summary>
    public int UnpackedRatio { get; init; } = 250;

    public long FreelyUnpackedBytes { get; init; } = 256L << 20;

    /// <summary>Characters in a CSV row; bytes in a JSON object.</summary>
    public int RowLength { get; init; } = 1 << 20;

    public int Columns { get; init; } = 4096;

    /// <summary>Levels of JSON or Avro values inside one another.</summary>
    public int Nesting { get; init; } = 64;

    /// <summary>Unpacked bytes in an Avro block, or in one column of a Parquet row group. Each is held whole.</summary>
    public int BlockBytes { get; init; } = 256 << 20;

    /// <summary>Rows times the columns read, in a Parquet row group.</summary>
    public long RowGroupValues { get; init; } = 64L << 20;

    public void CheckFile(string file, long bytes)
    {
        if (bytes > FileBytes)
            throw new RefusedException(
                $"{file} has {bytes:N0} bytes, more than the limit of {FileBytes:N0}. Split it into several files."
            );
    }

    public void CheckColumns(string file, int count)
    {
        if (count > Columns)
            throw new RefusedException($"{file} has more than the limit of {Columns:N0} columns.");
    }

    public void CheckBlock(string file, long bytes)
    {
        if (bytes > BlockBytes)
            throw new RefusedException(
                $"{file} has a block of more than the limit of {BlockBytes:N0} bytes. "
                    + "Write it with smaller blocks or row groups."
            );
    }

    public RefusedException RowTooLong(string file, long line) =>
        new(
            $"{file}, line {line}: the row is longer than the limit of {RowLength:N0} characters. "
                + "Is a quote or a bracket left open?"
        );
}
