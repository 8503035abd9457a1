using Cronos;
using FeatureFunctions.Cli.LocalHost.Discovery;
using FeatureFunctions.Core;
using Microsoft.Azure.Functions.Worker;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace FeatureFunctions.Cli.LocalHost;

/// <summary>
/// Runs each timer function at start, to catch up on the time that the host was off, and then on its schedule.
/// </summary>
internal sealed partial class TimerFunctions(
    IReadOnlyList<LocalFunction> functions,
    IConfiguration configuration,
    IServiceScopeFactory scopes,
    ILogger<TimerFunctions> log
) : BackgroundService
{
    // Read here, so that a wrong schedule fails the start.
    private readonly List<Timer> timers =
    [
        .. from function in functions
        where function.Trigger is TimerTriggerAttribute
        select new Timer(function.Name, ScheduleOf(function, configuration), function.Bind()),
    ];

    protected override Task ExecuteAsync(CancellationToken stoppingToken) =>
        Task.WhenAll(timers.Select(timer => Task.Run(() => RepeatAsync(timer, stoppingToken), stoppingToken)));

    private async Task RepeatAsync(Timer timer, CancellationToken stopping)
    {
        while (true)
        {
            try
            {
                await using var scope = scopes.CreateAsyncScope();
                await timer.Run(new Invocation(scope.ServiceProvider, new TimerInfo(), stopping));
            }
            catch (Exception failure) when (!stopping.IsCancellationRequested)
            {
                TimerFailed(log, failure, timer.Name);
            }

            // Counted from the end of a run, so runs never overlap.
            if (timer.Schedule.GetNextOccurrence(DateTime.UtcNow) is not { } next)
                return;
            while (next - DateTime.UtcNow is { Ticks: > 0 } left)
                await Task.Delay(TimeSpan.FromMilliseconds(Math.Min(left.TotalMilliseconds + 1, 60_000)), stopping);
        }
    }

    private static CronExpression ScheduleOf(LocalFunction function, IConfiguration configuration)
    {
        var written = ((TimerTriggerAttribute)function.Trigger).Schedule;
        var schedule = written is ['%', .. var setting, '%'] ? configuration[setting] : written;
        return CronExpression.TryParse(schedule ?? "", CronFormat.IncludeSeconds, out var cron)
            ? cron
            : throw new UserErrorException(
                $"The schedule {written} of the function {function.Name} must be a cron expression of six fields."
            );
    }

    [LoggerMessage(LogLevel.Error, "The timer function {Function} failed, and runs again at its next time.")]
    private static partial void TimerFailed(ILogger log, Exception failure, string function);

    private sealed record Timer(string Name, CronExpression Schedule, Func<Invocation, Task<object?>> Run);
}
