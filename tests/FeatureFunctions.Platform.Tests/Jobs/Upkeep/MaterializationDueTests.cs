using FeatureFunctions.Platform.Jobs.Ledger;
using FeatureFunctions.Platform.Jobs.Upkeep;
using FeatureFunctions.Platform.Tests.Fixtures;

namespace FeatureFunctions.Platform.Tests.Jobs.Upkeep;

public class MaterializationDueTests
{
    private static readonly string Nightly = Sample.Yaml.Replace(
        "event_time: at",
        "event_time: at\n    materialize: '0 1 * * *'"
    );
    private static readonly Event First = new("1", "a", 0, 1, 1, null);

    [Fact]
    public async Task Streamed_events_are_due_at_the_first_scheduled_time_after_they_came()
    {
        var clock = new SetClock { Now = DateTimeOffset.Parse("2024-05-01T22:00Z") };
        var deployment = await Deployment.StartAsync(yaml: Nightly, clock: clock);
        Assert.False(await IsDueAsync(deployment));
        await deployment.SendAsync([First]);

        clock.Now = DateTimeOffset.Parse("2024-05-02T00:59Z");
        Assert.False(await IsDueAsync(deployment));
        clock.Now = DateTimeOffset.Parse("2024-05-02T01:00Z");
        Assert.True(await IsDueAsync(deployment));
        Assert.False(await IsDueAsync(deployment));
    }

    [Theory, InlineData(true), InlineData(false)]
    public async Task A_correction_that_changes_a_key_is_due_at_once_and_a_repeat_is_not(bool firstIsInHistory)
    {
        var deployment = await Deployment.StartAsync(
            yaml: Nightly,
            clock: new SetClock { Now = DateTimeOffset.Parse("2024-05-01T22:00Z") }
        );
        await deployment.DeliverAsync(await deployment.SendAsync([First]));
        if (firstIsInHistory)
            await deployment.RunAsync(JobKind.Materialize);
        await deployment.SendAsync([First with { X = 2 }]);
        if (firstIsInHistory)
            await deployment.RunAsync(JobKind.Materialize);
        Assert.False(await IsDueAsync(deployment));

        await deployment.DeliverAsync(await deployment.SendAsync([First with { Key = "A" }]));

        Assert.True(await IsDueAsync(deployment));
        await deployment.RunAsync(JobKind.Materialize);
        await deployment.AssertOnlineAsync([First with { Key = "A" }]);
    }

    private static Task<bool> IsDueAsync(Deployment deployment) =>
        deployment.Get<MaterializationDue>().IsDueAsync(deployment.Project, deployment.Project.Sources[0], default);
}
