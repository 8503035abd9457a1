namespace FeatureFunctions.Platform.Tests.Model;

/// <summary>Moves only when told to, so that a seed gives the same run on any day.</summary>
internal sealed class StillClock : TimeProvider
{
    private DateTimeOffset now = new(2024, 3, 10, 23, 50, 0, TimeSpan.Zero);

    public override DateTimeOffset GetUtcNow() => now;

    public void Advance(TimeSpan length) => now += length;
}
