using System.Runtime.InteropServices;
using System.Security.Cryptography;

namespace FeatureFunctions.Platform.Storage;

internal static class OnlineItemId
{
    /// <summary>
    /// A short id that every store accepts, whatever the key holds. Stored items depend on it, so it never changes.
    /// It hashes UTF-16, since encoding to UTF-8 would merge keys that differ only in broken surrogates.
    /// </summary>
    public static string Of(OnlineAddress address) => Convert.ToHexStringLower(Hash(address));

    public static byte[] Hash(OnlineAddress address) =>
        SHA256.HashData(MemoryMarshal.AsBytes($"{address.View.Length}:{address.View}{address.Key}".AsSpan()));
}
