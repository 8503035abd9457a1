using FeatureFunctions.Core.Data;

namespace FeatureFunctions.Platform.History;

/// <summary>
/// Where listings of an inbox begin. With soft delete, a listing scans every deleted name that it passes, and weeks of
/// them lie before the oldest batch.
/// </summary>
/// <remarks>
/// No batch has a stamp below the start. The start never passes a batch that is there, and stays minutes behind the
/// clock, while a batch is stored within seconds of its stamp. Only a wrong clock or a restored blob can break that, so
/// once a day the start is found again from the beginning.
/// </remarks>
/// <param name="Moved">When it was last written.</param>
/// <param name="Proven">When it was last found from the beginning.</param>
internal sealed record InboxStart(long Stamp, long Moved, long Proven)
{
    private const long Margin = 10 * Micros.Minute;
    private const long BetweenMoves = 5 * Micros.Minute;

    public bool NeedsProof(long now) => now >= Proven + Micros.Day || now < Moved - Micros.Minute;

    public bool IsDueToMove(long now) => now >= Moved + BetweenMoves;

    public InboxStart MovedTo(long oldest, long now) => new(Math.Min(oldest, now - Margin), now, Proven);
}
