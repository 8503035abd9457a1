using FeatureFunctions.Core;
using FeatureFunctions.Platform.Storage;
using FeatureFunctions.Platform.Storage.Budget;
using FeatureFunctions.Platform.Wiring;
using Microsoft.Extensions.Configuration;

namespace FeatureFunctions.Platform.Tests.Storage;

public sealed class PlatformSettingsTests
{
    private const string Blob = "FeatureStorage:blobServiceUri=https://a.example";
    private const string Table = "FeatureStorage:tableServiceUri=https://b.example";

    [Fact]
    public void Endpoints_need_an_identity_and_a_connection_string_does_not()
    {
        var azure = Read(Blob, Table, "FeatureCosmos:accountEndpoint=https://c.example");
        Assert.Equal((true, OnlineStoreKind.Cosmos), (azure.NeedsIdentity, azure.Online));

        var local = Read("FeatureStorage=UseDevelopmentStorage=true");
        Assert.Equal((false, OnlineStoreKind.Tables), (local.NeedsIdentity, local.Online));
    }

    [Theory]
    [InlineData("", false)]
    [InlineData("0", false)]
    [InlineData("50", true)]
    public void Tables_have_a_budget_only_when_a_rate_is_set(string rate, bool hasBudget)
    {
        var settings = Read("FeatureStorage=UseDevelopmentStorage=true", $"FeatureFunctions:JobWritesPerSecond={rate}");
        Assert.Equal(hasBudget, new StoreFactory(settings).Open().OnlineWork is BudgetedStore);
    }

    [Theory]
    [InlineData("tableServiceUri", Blob)]
    [InlineData("'tables' or 'cosmos'", Blob, Table, "FeatureFunctions:Online=redis")]
    [InlineData("FeatureCosmos", Blob, Table, "FeatureFunctions:Online=cosmos")]
    [InlineData("'tables' or 'cosmos'", Blob, Table, "FeatureFunctions:Online=sqlite")]
    [InlineData("JobWritesPerSecond", Blob, Table, "FeatureFunctions:JobWritesPerSecond=-1")]
    [InlineData("CosmosThroughput", Blob, Table, "FeatureFunctions:CosmosThroughput=0")]
    [InlineData("https URL", Blob, "FeatureStorage:tableServiceUri=b")]
    public void A_missing_or_wrong_setting_is_named(string expected, params string[] settings) =>
        Assert.Contains(expected, Assert.Throws<UserErrorException>(() => Read(settings)).Message);

    private static PlatformSettings Read(params string[] settings) =>
        PlatformSettings.From(new ConfigurationBuilder().AddCommandLine(settings).Build());
}
