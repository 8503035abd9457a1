using System.Security.Cryptography;
using System.Text;

namespace FeatureFunctions.Platform.Intake;

internal enum BlobChange
{
    /// <summary>Only its metadata or its headers were set.</summary>
    Edited,

    /// <summary>Probably an edit, but a write could look the same.</summary>
    Unsure,
    Written,
}

/// <summary>
/// What storage shows of a blob, by which an edit of its metadata is told from a write. Both give it a new ETag and a
/// new time of modification.
/// </summary>
/// <param name="Created">A new one shows a write, but a write need not give a new one.</param>
/// <param name="Md5">A blob that was put in blocks has one only if its writer gave it.</param>
/// <param name="Labels">A hash of its metadata and its headers.</param>
internal sealed record BlobSigns(long Bytes, DateTimeOffset? Created, string? Md5, string Labels)
{
    /// <summary>Metadata with a new value in each write by FeatureFunctions itself.</summary>
    public const string StampKey = "featurefn_write";

    public string? Stamp { get; init; }

    public bool HasMetadata { get; init; }

    /// <summary>For a blob with no MD5: a hash of its blocks' ids, which most writers draw at random.</summary>
    public string? Blocks { get; init; }

    public static BlobSigns Of(
        long bytes,
        DateTimeOffset? created,
        byte[]? md5,
        IDictionary<string, string> metadata,
        params string?[] headers
    )
    {
        var pairs = metadata
            .Select(pair => $"{pair.Key.ToLowerInvariant()}={pair.Value}")
            .Order(StringComparer.Ordinal);
        return new(
            bytes,
            created,
            md5 is { Length: > 0 } ? Convert.ToHexStringLower(md5) : null,
            Hash([.. headers, .. pairs])
        )
        {
            Stamp = metadata.TryGetValue(StampKey, out var stamp) ? stamp : null,
            HasMetadata = metadata.Count > 0,
        };
    }

    public static string Hash(IEnumerable<string?> texts) =>
        Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(string.Join('\n', texts))))[..20];

    /// <summary>What happened to a blob whose ETag has changed since it showed <paramref name="before"/>.</summary>
    public BlobChange Since(BlobSigns before)
    {
        var isWritten =
            Bytes != before.Bytes
            || Created != before.Created
            || (Stamp is not null && Stamp != before.Stamp)
            || (Md5 is null ? Blocks != before.Blocks : Md5 != before.Md5);
        if (isWritten)
            return BlobChange.Written;

        var isSameContent = Md5 is not null;
        if (Labels != before.Labels)
            return isSameContent ? BlobChange.Edited : BlobChange.Unsure;

        // Nothing shows but the ETag. Either the same bytes were put again, or the same metadata was set again.
        return isSameContent && HasMetadata ? BlobChange.Unsure : BlobChange.Written;
    }
}
