namespace FeatureFunctions.Platform.Storage;

/// <summary>Holds one opaque item for each view and key. All time rules live above this port.</summary>
internal interface IOnlineStore
{
    /// <summary>The most bytes that an item may hold.</summary>
    const int LargestItem = 512 * 1024;

    /// <summary>One point read. Null when there is no such item.</summary>
    Task<OnlineItem?> ReadAsync(OnlineAddress address, CancellationToken cancellation);

    /// <summary>
    /// Replaces the item if it still has <paramref name="etag"/>, or with none creates it. False when someone else came first,
    /// which may also be this very write after a lost reply.
    /// </summary>
    Task<bool> TryWriteAsync(OnlineAddress address, byte[] content, string? etag, CancellationToken cancellation);

    /// <summary>Does nothing when there is no such item.</summary>
    Task DeleteAsync(OnlineAddress address, CancellationToken cancellation);
}

/// <summary>Any text is a valid <paramref name="Key"/>, of any length; keys that differ at all stay apart.</summary>
internal readonly record struct OnlineAddress(string View, string Key);

internal sealed record OnlineItem(byte[] Content, string ETag);
