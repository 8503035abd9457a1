namespace FeatureFunctions.Platform.Tests.Jobs.Upkeep.Year;

/// <summary>The time of a simulation, and the calls that its stores have been charged for.</summary>
internal sealed class Meter : TimeProvider
{
    /// <summary>The most names that Azure scans for one page of a listing.</summary>
    public const int NamesPerPage = 5000;

    private long calls;

    public DateTimeOffset Time { get; set; } = DateTimeOffset.Parse("2024-01-01Z");

    public override long TimestampFrequency => TimeSpan.TicksPerSecond;

    public override DateTimeOffset GetUtcNow() => Time;

    public override long GetTimestamp() => Time.UtcTicks;

    public void Charge(long count = 1) => Interlocked.Add(ref calls, count);

    public async Task<long> CallsOfAsync(Func<Task> work)
    {
        var before = Interlocked.Read(ref calls);
        await work();
        return Interlocked.Read(ref calls) - before;
    }
}
