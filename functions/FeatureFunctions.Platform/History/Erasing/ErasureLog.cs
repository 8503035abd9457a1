using System.Globalization;
using System.Security.Cryptography;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Formats.Storage;
using FeatureFunctions.Platform.Storage;

namespace FeatureFunctions.Platform.History.Erasing;

/// <summary>
/// The erasures of one deployment, numbered from 0. Each is made by one conditional put, and never changes.
/// </summary>
internal sealed class ErasureLog(Stores stores, TimeProvider clock)
{
    /// <summary>How long an instance may go on taking in a key after it was erased.</summary>
    public static readonly TimeSpan StaleAfter = TimeSpan.FromSeconds(3);

    private volatile Sighting _known = new([], new([]), null);

    public async Task<ErasedKeys> LatestAsync(CancellationToken cancellation) => (await ReadAsync(cancellation)).Keys;

    /// <summary>For the path of events: from memory, and at most <see cref="StaleAfter"/> old.</summary>
    public async ValueTask<ErasedKeys> RecentAsync(CancellationToken cancellation) =>
        _known is { Asked: { } asked } known && clock.GetElapsedTime(asked) < StaleAfter
            ? known.Keys
            : await LatestAsync(cancellation);

    public async Task AddAsync(string entity, IReadOnlyList<string> keys, CancellationToken cancellation)
    {
        while (true)
        {
            var earlier = (await ReadAsync(cancellation)).Erasures;
            var salt = earlier.Count > 0 ? earlier[0].Salt : RandomNumberGenerator.GetBytes(32);
            var erasure = ErasedKeys.Hashed(entity, keys, salt, clock.Now());
            if (await stores.Offline.TryCreateAsync(PathOf(earlier.Count), StoredJson.ToBytes(erasure), cancellation))
                return;
        }
    }

    private static string PathOf(int number) =>
        string.Create(CultureInfo.InvariantCulture, $"erasures/{number:D8}.json");

    private async Task<Sighting> ReadAsync(CancellationToken cancellation)
    {
        var asked = clock.GetTimestamp();
        var known = _known;
        List<Erasure> erasures = [.. known.Erasures];
        while (await stores.Offline.ReadJsonAsync<Erasure>(PathOf(erasures.Count), cancellation) is { } next)
            erasures.Add(next);
        var keys = erasures.Count == known.Erasures.Count ? known.Keys : new ErasedKeys(erasures);
        var latest = new Sighting(erasures, keys, asked);
        _known = latest;
        return latest;
    }

    private sealed record Sighting(IReadOnlyList<Erasure> Erasures, ErasedKeys Keys, long? Asked);
}
