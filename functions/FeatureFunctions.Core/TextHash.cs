using System.IO.Hashing;
using System.Runtime.InteropServices;

namespace FeatureFunctions.Core;

/// <summary>A text's hash, the same in every process. What is made from it is stored, so it must never change.</summary>
internal static class TextHash
{
    public static ulong Of(string text) => XxHash3.HashToUInt64(MemoryMarshal.AsBytes(text.AsSpan()));

    public static ulong[] OfEach(string[] texts) => Array.ConvertAll(texts, Of);
}
