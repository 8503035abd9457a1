namespace FeatureFunctions.Platform.Storage;

/// <summary>The port's calls for a single item.</summary>
internal static class OnlineStoreExtensions
{
    public static async Task<OnlineItem?> ReadAsync(
        this IOnlineStore store,
        OnlineAddress address,
        CancellationToken cancellation
    ) => (await store.ReadAsync([address], cancellation))[0];

    public static async Task<bool> TryWriteAsync(
        this IOnlineStore store,
        OnlineAddress address,
        byte[] content,
        string? etag,
        CancellationToken cancellation
    ) => (await store.TryWriteAsync([new OnlineWrite(address, content, etag)], cancellation))[0];

    public static Task DeleteAsync(this IOnlineStore store, OnlineAddress address, CancellationToken cancellation) =>
        store.DeleteAsync([address], cancellation);
}
