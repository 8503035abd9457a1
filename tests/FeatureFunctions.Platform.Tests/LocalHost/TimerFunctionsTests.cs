using FeatureFunctions.Core;
using FeatureFunctions.Platform.Tests.Fixtures;
using Microsoft.Azure.Functions.Worker;
using Microsoft.Extensions.DependencyInjection;

namespace FeatureFunctions.Platform.Tests.LocalHost;

public sealed class TimerFunctionsTests
{
    private readonly Probe probe = new();

    [Fact]
    public async Task A_timer_runs_at_start()
    {
        await using var host = await StartAsync("0 0 0 29 2 *");
        await Eventually.TrueAsync(() => Task.FromResult(probe.Calls.Contains("start")));
    }

    [Fact]
    public async Task Runs_go_on_after_a_failure_and_never_overlap()
    {
        await using var host = await StartAsync("* * * * * *");
        await Eventually.TrueAsync(() => Task.FromResult(probe.Calls.Count >= 3));
        Assert.Equal(["start", "end", "start"], probe.Calls.Take(3));
    }

    [Fact]
    public async Task A_wrong_schedule_names_its_setting() =>
        Assert.Contains(
            "%Sample:Schedule%",
            (await Assert.ThrowsAsync<UserErrorException>(() => StartAsync("often"))).Message
        );

    private Task<TestHost> StartAsync(string schedule) =>
        TestHost.StartAsync(options =>
            options with
            {
                FunctionTypes = [typeof(SlowTimer)],
                Settings = new Dictionary<string, string>
                {
                    ["Sample:Schedule"] = schedule,
                    ["Logging:LogLevel:Default"] = "None",
                },
                ConfigureServices = services => services.AddSingleton(probe),
            }
        );

    private sealed class SlowTimer(Probe probe)
    {
        [Function(nameof(SlowTimer))]
        public async Task Run([TimerTrigger("%Sample:Schedule%")] TimerInfo timer, CancellationToken cancellation)
        {
            probe.Calls.Enqueue("start");
            await Task.Delay(1100, cancellation);
            probe.Calls.Enqueue("end");
            throw new IOException("Each run fails.");
        }
    }
}
