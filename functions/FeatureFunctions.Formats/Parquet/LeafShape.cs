using Physical = Parquet.Meta.Type;

namespace FeatureFunctions.Formats.Parquet;

/// <summary>How the entries of one column are stored.</summary>
/// <param name="FixedLength">The bytes of a fixed-length byte array.</param>
/// <param name="MaxDefinition">How many fields on its path are optional or repeated.</param>
/// <param name="MaxRepetition">How many fields on its path are repeated.</param>
internal sealed record LeafShape(Physical Type, int FixedLength, int MaxDefinition, int MaxRepetition)
{
    /// <summary>The bytes of one plain value; 0 for booleans and for byte arrays that carry their own length.</summary>
    public int ValueBytes =>
        Type switch
        {
            Physical.INT32 or Physical.FLOAT => 4,
            Physical.INT64 or Physical.DOUBLE => 8,
            Physical.INT96 => 12,
            Physical.FIXED_LEN_BYTE_ARRAY => FixedLength,
            _ => 0,
        };
}
