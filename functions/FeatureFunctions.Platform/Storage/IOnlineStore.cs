namespace FeatureFunctions.Platform.Storage;

/// <summary>Holds opaque items, and takes many at once. All time rules live above this port.</summary>
internal interface IOnlineStore
{
    /// <summary>The most bytes that an item may hold.</summary>
    const int LargestItem = 512 * 1024;

    /// <summary>How many keys to read and then write in one round, so that the round is both cheap and short.</summary>
    int KeysAtOnce { get; }

    /// <summary>One entry for each address, null where there is no such item.</summary>
    Task<OnlineItem?[]> ReadAsync(IReadOnlyList<OnlineAddress> addresses, CancellationToken cancellation);

    /// <summary>
    /// One entry for each write, and each stands or falls alone. False when someone else came first, which may also be
    /// this very write after a lost reply. A budgeted store also gives up a replacement that is throttled.
    /// </summary>
    Task<bool[]> TryWriteAsync(IReadOnlyList<OnlineWrite> writes, CancellationToken cancellation);

    /// <summary>Passes over an address that has no item.</summary>
    Task DeleteAsync(IReadOnlyList<OnlineAddress> addresses, CancellationToken cancellation);

    /// <summary>
    /// Ends when the store has room for another round. Callers wait here before a round, and never between a read and
    /// its conditional write, where waiting would lose the race to every other writer.
    /// </summary>
    Task WaitForTurnAsync(CancellationToken cancellation) => Task.CompletedTask;
}

/// <summary>Any text is a valid <paramref name="Key"/>, of any length; keys that differ at all stay apart.</summary>
internal readonly record struct OnlineAddress(string View, string Key);

internal sealed record OnlineItem(byte[] Content, string ETag);

/// <summary>Replaces the item if it still has <paramref name="ETag"/>, or with none creates it.</summary>
internal readonly record struct OnlineWrite(OnlineAddress Address, byte[] Content, string? ETag)
{
    public byte[] Content { get; } =
        Content.Length <= IOnlineStore.LargestItem
            ? Content
            : throw new ArgumentOutOfRangeException(
                nameof(Content),
                $"An online item cannot hold {Content.Length} bytes."
            );
}
