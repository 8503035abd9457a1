namespace FeatureFunctions.Formats;

internal static class Buffers
{
    /// <summary>Makes a buffer large enough, without its content. Blocks that are nearly of one size then share it.</summary>
    public static void Reserve(ref byte[] buffer, int size)
    {
        if (buffer.Length >= size)
            return;

        // The old one may be collected to make room for the new.
        buffer = [];
        buffer = GC.AllocateUninitializedArray<byte>((int)Math.Min(size + (size / 16L), Array.MaxLength));
    }
}
