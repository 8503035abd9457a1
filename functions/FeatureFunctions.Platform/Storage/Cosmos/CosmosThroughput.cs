using Microsoft.Azure.Cosmos;

namespace FeatureFunctions.Platform.Storage.Cosmos;

/// <summary>
/// The request units a second that a container has. It is read again each minute while it is in use, and nobody waits
/// for that.
/// </summary>
internal sealed class CosmosThroughput(Lazy<Container> container, TimeProvider clock)
{
    private const int Serverless = 5000;

    private static readonly TimeSpan Fresh = TimeSpan.FromMinutes(1);

    private readonly Lock _gate = new();
    private DateTimeOffset _askedAt;
    private volatile int _known = Serverless;

    public int Current()
    {
        lock (_gate)
        {
            if (clock.GetUtcNow() - _askedAt >= Fresh)
            {
                _askedAt = clock.GetUtcNow();
                _ = Task.Run(ReadAsync);
            }
        }
        return _known;
    }

    private async Task ReadAsync()
    {
        try
        {
            var offer = (await container.Value.ReadThroughputAsync(new RequestOptions())).Resource;
            _known = offer.AutoscaleMaxThroughput ?? offer.Throughput ?? Serverless;
        }
        catch (Exception failure) when (StorageFault.MayPass(failure))
        {
            // A serverless container has none to read, and an Entra identity may not ask. The last figure stands.
        }
    }
}
