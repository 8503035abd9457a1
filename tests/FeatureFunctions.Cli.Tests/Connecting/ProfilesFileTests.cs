using FeatureFunctions.Cli.Connecting;
using FeatureFunctions.Core;
using FeatureFunctions.Platform.Storage;

namespace FeatureFunctions.Cli.Tests.Connecting;

public sealed class ProfilesFileTests
{
    [Fact]
    public void A_profile_names_its_accounts_and_the_variable_of_its_key()
    {
        var profile = ProfilesFile.Parse(
            """
            prod:
              url: https://app.example
              key: ${FEATUREFN_TEST_UNSET_KEY}
              storage_account: store
              online: cosmos
              cosmos_account: fast
              event_hub_namespace: bus
              event_hub: events
            """,
            "prod"
        );

        var settings = profile.ToSettings();
        Assert.Equal("store.table.core.windows.net", settings.TableEndpoint.Host);
        Assert.Equal(
            (OnlineStoreKind.Cosmos, "fast.documents.azure.com"),
            (settings.Online, settings.CosmosEndpoint.Host)
        );
        Assert.Equal(("bus", "events"), (profile.EventHubNamespace, profile.EventHub));
        Assert.Contains("FEATUREFN_TEST_UNSET_KEY", Assert.Throws<UserErrorException>(profile.Key.Read).Message);
    }

    [Theory]
    [InlineData(
        "prod: { url: 'https://a.example', storage_account: s, key: hunter2 }",
        "line 1, column 60: key is a secret"
    )]
    [InlineData(
        "prod: { url: 'https://a.example', storage_connection: AccountKey=hunter2 }",
        "storage_connection is a secret"
    )]
    [InlineData("prod: { url: 'https://a.example', storage_account: AccountKey=hunter2 }", "bare name")]
    [InlineData("prod: { url: 'https://a.example/?code=hunter2', storage_account: s }", "no path, query or password")]
    [InlineData("prod: { url: 'http://a.example', storage_account: s }", "https")]
    [InlineData("prod: { url: 'https://a.example', storage_account: s, online: cosmos }", "cosmos_account")]
    [InlineData("prod: { url: 'https://a.example', storage: s }", "unknown key 'storage'")]
    [InlineData("prod: { url: 'https://a.example' }", "either storage_account")]
    [InlineData("test: { url: 'https://a.example', storage_account: s }", "no profile 'prod'. It has: test.")]
    [InlineData("prod: { key: 'hunter2", "not valid YAML")]
    [InlineData("prod: { key: hunter2\nurl: [", "not valid YAML")]
    [InlineData("", "must map")]
    public void A_wrong_profile_names_the_cause_and_repeats_no_secret(string yaml, string expected)
    {
        var message = Assert.ThrowsAny<UserErrorException>(() => ProfilesFile.Parse(yaml, "prod")).Message;
        Assert.Contains(expected, message);
        Assert.DoesNotContain("hunter2", message);
    }
}
