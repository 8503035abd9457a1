using System.Buffers.Binary;

namespace FeatureFunctions.Platform.Storage.Budget;

/// <summary>
/// What the instances share of a budget: the instant up to which it is spent. Paying moves that instant on, and the
/// payer waits for it. So instances are served in the order in which they paid, and an idle one holds no share.
/// </summary>
/// <param name="store">Holds the instant as one item.</param>
internal sealed class BudgetLedger(IOnlineStore store)
{
    private const byte Format = 1;
    private const int MostAttempts = 10;

    // No view has an empty name.
    private static readonly OnlineAddress Address = new("", "budget");

    /// <summary>
    /// Books <paramref name="length"/> of the budget, from <paramref name="earliest"/> or after what is booked.
    /// </summary>
    /// <returns>
    /// When that ends. If the ledger is out of reach the work goes on, as if this instance were alone.
    /// </returns>
    public async Task<DateTimeOffset> PayAsync(DateTimeOffset earliest, TimeSpan length, CancellationToken cancellation)
    {
        var end = earliest + length;
        try
        {
            for (var attempt = 0; attempt < MostAttempts; attempt++)
            {
                var item = await store.ReadAsync(Address, cancellation);
                var booked = item is null ? earliest : Decode(item.Content);
                end = (booked > earliest ? booked : earliest) + length;
                if (await store.TryWriteAsync(Address, Encode(end), item?.ETag, cancellation))
                    break;
            }
        }
        catch (Exception failure) when (StorageFault.MayPass(failure))
        {
            cancellation.ThrowIfCancellationRequested();
        }
        return end;
    }

    private static byte[] Encode(DateTimeOffset instant)
    {
        var content = new byte[1 + sizeof(long)];
        content[0] = Format;
        BinaryPrimitives.WriteInt64LittleEndian(content.AsSpan(1), instant.UtcTicks);
        return content;
    }

    private static DateTimeOffset Decode(byte[] content)
    {
        StoredFormat.RequireAtMost(Format, content[0], "The budget of the online store");
        return new DateTimeOffset(BinaryPrimitives.ReadInt64LittleEndian(content.AsSpan(1)), TimeSpan.Zero);
    }
}
