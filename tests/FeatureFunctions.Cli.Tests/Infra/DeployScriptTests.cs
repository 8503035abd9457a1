using FeatureFunctions.Cli.Connecting;
using FeatureFunctions.Platform.Intake;

namespace FeatureFunctions.Cli.Tests.Infra;

public sealed class DeployScriptTests
{
    private const string FromCode = "config-zip keys triggers keys curl curl jobs dead-letters apply smoke";

    private static readonly Variant Whole = new(Cosmos: true, EventHubs: true);

    public static TheoryData<bool, bool> Variants => Variant.All;

    [Theory, MemberData(nameof(Variants))]
    public async Task It_deploys_in_order_and_its_profile_names_the_stores_that_the_app_uses(
        bool cosmos,
        bool eventHubs
    )
    {
        using var azure = new StandInAzure(new(cosmos, eventHubs));

        var outcome = await azure.DeployAsync();

        Assert.True(outcome.ExitCode == 0, outcome.Error);
        Assert.Equal($"bicepparam publish {FromCode}", azure.Steps);
        Assert.Equal(!eventHubs, azure.Calls[1].Contains("--no-event-hubs", StringComparison.Ordinal));
        Assert.Contains($"--name {azure.Template.App["name"]} ", azure.Calls[2]);
        Assert.Contains($"name={Variant.Name} url={Variant.Url} ", azure.Calls[4]);
        Assert.All(azure.Calls.Where(call => call.StartsWith("az ", StringComparison.Ordinal)), call =>
            Assert.Contains("--resource-group my group", call)
        );
        Assert.Equal(azure.ProfilesUsed, outcome.Output);

        var profile = ProfilesFile.Parse(outcome.Output, "dev");
        var settings = azure.Template.Settings;
        Assert.Equal(new Uri(Variant.Url), profile.Url);
        Assert.Equal("FEATUREFN_KEY", profile.Key.Variable);
        Assert.Equal(new Uri(settings["FeatureStorage__blobServiceUri"]), profile.ToSettings().BlobEndpoint);
        Assert.Equal(
            cosmos ? new Uri(settings["FeatureCosmos__accountEndpoint"]) : null,
            profile.ToSettings().CosmosEndpoint
        );
        Assert.Equal(settings.GetValueOrDefault(StreamSettings.HubSetting), profile.EventHub);
        Assert.Equal(
            settings.GetValueOrDefault("FeatureEvents__fullyQualifiedNamespace")?.Split('.')[0],
            profile.EventHubNamespace
        );
    }

    [Theory, MemberData(nameof(Variants))]
    public async Task It_names_each_provider_that_the_template_needs_and_lacks_before_it_changes_anything(
        bool cosmos,
        bool eventHubs
    )
    {
        using var azure = new StandInAzure(new(cosmos, eventHubs));
        azure.Register(["Microsoft.Storage"]);

        var outcome = await azure.DeployAsync();

        const string Command = "  az provider register --wait --namespace ";
        var named = outcome.Error.Split('\n').Where(line => line.StartsWith(Command, StringComparison.Ordinal));
        Assert.Equal((1, ""), (outcome.ExitCode, azure.Steps));
        Assert.Equal(
            azure.Providers.Except(["Microsoft.Storage"]),
            named.Select(line => line[Command.Length..]).Order()
        );
    }

    [Fact]
    public async Task It_goes_on_with_a_warning_where_it_may_not_list_the_providers()
    {
        using var azure = new StandInAzure(Whole);
        azure.Set("refused-providers", 1);

        var outcome = await azure.DeployAsync();

        Assert.Equal(0, outcome.ExitCode);
        Assert.Contains("These must be registered: Microsoft.EventGrid", outcome.Error);
    }

    [Fact]
    public async Task It_waits_for_roles_and_a_late_key_and_a_second_run_makes_the_same_calls_without_waiting()
    {
        using var azure = new StandInAzure(Whole);
        azure.Set("refused-packages", 1);
        azure.Set("polls-without-key", 3);
        azure.Set("refused-handshakes", 1);
        azure.Set("refused-reads", 1);

        Assert.Equal(0, (await azure.DeployAsync("--package", azure.Package)).ExitCode);
        Assert.Equal(
            "bicepparam config-zip sleep config-zip keys sleep keys sleep keys sleep keys triggers sleep triggers keys curl sleep curl curl jobs dead-letters apply smoke",
            azure.Steps
        );
        var first = azure.Calls;

        Assert.Equal(0, (await azure.DeployAsync("--package", azure.Package)).ExitCode);
        Assert.Equal($"bicepparam {FromCode}", azure.Steps);
        Assert.Empty(azure.Calls.Except(first));
    }

    [Theory]
    [InlineData("refused-templates", 1, "no quota", "bicepparam")]
    [InlineData("refused-packages", 5, "cannot reach its storage", "config-zip")]
    [InlineData("polls-without-key", 5, "Gave up waiting for the host to make its keys", "keys")]
    [InlineData("refused-handshakes", 5, "functionName=F&code=***", "triggers")]
    [InlineData("refused-applies", 1, "would delete a view", "apply")]
    [InlineData("failed-smoke-tests", 1, "features are wrong", "smoke")]
    public async Task A_step_that_fails_ends_the_run_with_its_cause_and_the_next_run_finishes(
        string fault,
        int times,
        string cause,
        string lastStep
    )
    {
        using var azure = new StandInAzure(Whole);
        azure.Set(fault, times);

        var outcome = await azure.DeployAsync();

        Assert.Equal((1, ""), (outcome.ExitCode, outcome.Output));
        Assert.Contains(cause, outcome.Error);
        Assert.EndsWith(lastStep, azure.Steps);
        Assert.Equal(0, (await azure.DeployAsync()).ExitCode);
    }

    [Theory]
    [InlineData(true, "published without --no-event-hubs")]
    [InlineData(false, "published with --no-event-hubs")]
    public async Task A_package_that_does_not_fit_the_infrastructure_is_not_deployed(bool eventHubs, string advice)
    {
        using var azure = new StandInAzure(new(Cosmos: true, eventHubs), packageHasHub: !eventHubs);

        var outcome = await azure.DeployAsync("--package", azure.Package);

        Assert.Equal((1, "bicepparam"), (outcome.ExitCode, azure.Steps));
        Assert.Contains(advice, outcome.Error);
    }

    [Fact]
    public async Task What_if_changes_nothing_and_a_wrong_call_reaches_nothing()
    {
        using var azure = new StandInAzure(Whole);

        Assert.Equal(
            (0, "what-if"),
            ((await azure.RunAsync("--what-if", "--resource-group", "group", "prod")).ExitCode, azure.Steps)
        );
        Assert.Contains("infra/prod.bicepparam", azure.Calls[0]);
        string[][] wrongCalls =
        [
            ["dev"],
            ["dev", "--resource-group"],
            ["--resource-group", "group", "dev"],
            ["--resource-group", "group", "--project", "my project", "staging"],
            ["--resource-group", "group", "--project", "my project", "dev", "prod"],
            ["--resource-group", "group", "--project", "my project", "--package", "my project/smoke.json", "dev"],
        ];
        foreach (var call in wrongCalls)
            Assert.Equal((2, ""), ((await azure.RunAsync(call)).ExitCode, azure.Steps));
    }
}
