namespace FeatureFunctions.Platform.Tests.Fixtures;

/// <summary>Tells the time that it is set to. Its timers run in real time.</summary>
internal sealed class SetClock : TimeProvider
{
    public DateTimeOffset Now { get; set; } = DateTimeOffset.UtcNow;

    public override DateTimeOffset GetUtcNow() => Now;
}
