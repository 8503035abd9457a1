using FeatureFunctions.Core.Online;
using FeatureFunctions.Platform.Storage;
using Microsoft.Extensions.Caching.Memory;

namespace FeatureFunctions.Platform.Online.Items;

/// <summary>The parts of keys that were used lately. A part never changes, so an entry cannot be stale.</summary>
internal sealed class PartCache()
    : MemoryCache(new MemoryCacheOptions { SizeLimit = MostBytes, CompactionPercentage = 0.25 })
{
    private const int MostBytes = 48 << 20;
    private const int BytesOfEvent = 240;
    private const int BytesOfSummary = 200;

    public void Add(OnlineAddress address, KeyPart part)
    {
        var pooled = part
            .Events.SelectMany(known => known.Inputs ?? [])
            .Sum(input => (long)(input.Pooled?.Length ?? 0));
        var bytes =
            (part.Events.Count * BytesOfEvent)
            + (pooled * sizeof(char))
            + part.Sketches.Values.Sum(sketch => sketch.Length)
            + part.Summaries.Sum(slice => BytesOfSummary + slice.Partials.Length);

        // Every read and write of a key needs its folds, however seldom they come.
        var idle = part.Summaries.Count > 0 ? TimeSpan.FromHours(1) : TimeSpan.FromMinutes(1);
        this.Set(address, part, new MemoryCacheEntryOptions { Size = bytes, SlidingExpiration = idle });
    }
}
