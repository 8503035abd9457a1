using System.Text.Json.Nodes;
using Cronos;
using FeatureFunctions.App;
using FeatureFunctions.Platform.Intake;
using FeatureFunctions.Platform.Storage;
using Microsoft.Azure.Functions.Worker;
using Microsoft.Extensions.Configuration;

namespace FeatureFunctions.Cli.Tests.Infra;

/// <summary>Holds what the templates would deploy against what the app's code needs.</summary>
public sealed class TemplateTests
{
    private const string CosmosAccounts = "Microsoft.DocumentDB/databaseAccounts",
        Namespaces = "Microsoft.EventHub/namespaces";

    private static readonly string[] OptionalSettings =
    [
        StreamSettings.ShardsSetting,
        PlatformSettings.WriteRateSetting,
        PlatformSettings.SqliteSetting,
        TelemetryExport.OtlpSetting,
    ];

    public static TheoryData<bool, bool> Variants => Variant.All;

    [Theory, MemberData(nameof(Variants))]
    public void Each_setting_that_the_code_names_is_set(bool cosmos, bool eventHubs)
    {
        var settings = Configuration(new Variant(cosmos, eventHubs).Expand());
        string[] leftOut =
        [
            .. cosmos
                ? []
                : new[]
                {
                    PlatformSettings.CosmosSetting,
                    PlatformSettings.CosmosEndpointSetting,
                    PlatformSettings.CosmosThroughputSetting,
                },
            .. eventHubs ? [] : new[] { StreamSettings.HubConnectionSetting, StreamSettings.HubSetting },
        ];

        Assert.Equal(
            leftOut.Order(),
            AppNeeds.Settings.Except(OptionalSettings).Where(name => !settings.GetSection(name).Exists()).Order()
        );
    }

    [Theory, MemberData(nameof(Variants))]
    public void Each_store_is_where_the_settings_say_and_the_app_may_write_it(bool cosmos, bool eventHubs)
    {
        var template = new Variant(cosmos, eventHubs).Expand();
        var settings = PlatformSettings.From(Configuration(template));
        var app = template.AppIdentity("principalId");

        Assert.Equal(template.AppIdentity("clientId"), template.Settings["AZURE_CLIENT_ID"]);
        Assert.All(Containers(template, settings), container =>
            Assert.Contains(Roles.BlobOwner, template.RolesOf(app, container))
        );
        Assert.All(Tables(template, settings), table =>
            Assert.Contains(Roles.TableContributor, template.RolesOf(app, table))
        );
        Assert.Equal(cosmos ? OnlineStoreKind.Cosmos : OnlineStoreKind.Tables, settings.Online);
        Assert.Equal(cosmos, template.All(CosmosAccounts).Any());
        if (cosmos)
        {
            Assert.Equal(5000, settings.CosmosThroughput);
            var container = CosmosContainer(template, settings);
            Assert.Equal(StoreNames.CosmosContainer, (string)container["properties"]["resource"]["id"]);
            Assert.Equal(
                [StoreNames.CosmosPartitionKey],
                container["properties"]["resource"]["partitionKey"]["paths"].AsArray().GetValues<string>()
            );
            Assert.Equal([Roles.CosmosContributor], template.RolesOf(app, container));
        }
    }

    [Theory, MemberData(nameof(Variants))]
    public void The_host_can_open_each_binding(bool cosmos, bool eventHubs)
    {
        var template = new Variant(cosmos, eventHubs).Expand();
        var app = template.AppIdentity("principalId");

        Assert.Equal(eventHubs, template.All(Namespaces).Any());
        foreach (var binding in AppNeeds.Bindings)
        {
            switch (binding)
            {
                case HttpTriggerAttribute:
                    break;
                case TimerTriggerAttribute timer:
                    CronExpression.Parse(Resolve(timer.Schedule), CronFormat.IncludeSeconds);
                    Storage("AzureWebJobsStorage", "blob", Roles.BlobOwner);
                    break;
                case OrchestrationTriggerAttribute
                or ActivityTriggerAttribute
                or EntityTriggerAttribute
                or DurableClientAttribute:
                    Storage("AzureWebJobsStorage", "blob", Roles.BlobOwner);
                    Storage("AzureWebJobsStorage", "queue", Roles.QueueContributor);
                    Storage("AzureWebJobsStorage", "table", Roles.TableContributor);
                    break;
                case BlobTriggerAttribute blob:
                    template.Container(Storage(blob.Connection, "blob", Roles.BlobOwner), blob.BlobPath.Split('/')[0]);
                    Storage(blob.Connection, "queue", Roles.QueueContributor);
                    break;
                case EventHubTriggerAttribute hub when eventHubs:
                    var space = template.At(
                        Connection(hub.Connection, "fullyQualifiedNamespace"),
                        ".servicebus.windows.net",
                        Namespaces
                    );
                    template.Find($"{Namespaces}/eventhubs", $"{space["name"]}/{Resolve(hub.EventHubName)}");
                    Assert.Null(hub.ConsumerGroup);
                    Assert.Equal([Roles.EventReceiver], template.RolesOf(app, space));
                    break;
                case EventHubTriggerAttribute:
                    break;
                default:
                    Assert.Fail($"Say here what a {binding.GetType().Name} needs of the template.");
                    break;
            }
        }

        // By its exact name, as the scale controller looks for it.
        string Resolve(string value) => value is ['%', .. var name, '%'] ? template.Settings[name] : value;

        string Connection(string name, string part)
        {
            Assert.DoesNotContain(name, template.Settings.Keys);
            Assert.Equal("managedidentity", template.Settings[$"{name}__credential"]);
            Assert.Equal(template.AppIdentity("clientId"), template.Settings[$"{name}__clientId"]);
            return template.Settings[$"{name}__{part}"];
        }

        JsonNode Storage(string connection, string service, string role)
        {
            var account = template.StorageAt(new(Connection(connection, $"{service}ServiceUri")), service);
            Assert.Contains(role, template.RolesOf(app, account));
            return account;
        }
    }

    [Fact]
    public void Each_blob_trigger_has_a_subscription_for_its_container_alone()
    {
        var template = new Variant(Cosmos: true, EventHubs: true).Expand();
        var topic = Assert.Single(template.All("Microsoft.EventGrid/systemTopics"));
        var triggers = AppNeeds.Functions.Where(function => function.Trigger is BlobTriggerAttribute).ToList();

        Assert.NotEmpty(triggers);
        Assert.Equal(triggers.Count, Variant.Triggers.Resources.Count);
        foreach (var function in triggers)
        {
            var trigger = (BlobTriggerAttribute)function.Trigger;
            var subscription = Assert.Single(Variant.Triggers.Resources, subscription =>
                (string)subscription["properties"]["filter"]["subjectBeginsWith"]
                == $"/blobServices/default/containers/{trigger.BlobPath.Split('/')[0]}/blobs/"
            );
            var properties = subscription["properties"];

            Assert.Equal(BlobTriggerSource.EventGrid, trigger.Source);
            Assert.StartsWith($"{topic["id"]}/", (string)subscription["id"]);
            Assert.Equal(
                (string)
                    template.StorageAt(new(template.Settings[$"{trigger.Connection}__blobServiceUri"]), "blob")["id"],
                (string)topic["properties"]["source"]
            );
            Assert.Equal(
                ["Microsoft.Storage.BlobCreated"],
                properties["filter"]["includedEventTypes"].AsArray().GetValues<string>()
            );
            Assert.Equal(
                $"[format('{{0}}/runtime/webhooks/blobs?functionName=Host.Functions.{{1}}&code={{2}}', '{Variant.Url}', '{function.Name}', "
                    + $"listKeys('{template.App["id"]}/host/default', '2024-04-01').systemKeys.blobs_extension)]",
                (string)properties["destination"]["properties"]["endpointUrl"]
            );

            var undelivered = properties["deadLetterWithResourceIdentity"]["deadLetterDestination"]["properties"];
            var container = template.Container(
                template.Find(Template.Storage, ((string)undelivered["resourceId"]).Split('/')[^1]),
                (string)undelivered["blobContainerName"]
            );
            Assert.Equal(
                [Roles.BlobContributor],
                template.RolesOf(
                    $"[reference('{topic["id"]}', '{topic["apiVersion"]}', 'full').identity.principalId]",
                    container
                )
            );
        }
    }

    [Fact]
    public void The_app_is_one_that_Flex_Consumption_can_run()
    {
        var template = new Variant(Cosmos: true, EventHubs: true).Expand();
        var config = template.App["properties"]["functionAppConfig"];
        var package = new Uri(Template.InPublicCloud(config["deployment"]["storage"]["value"]));

        Assert.Equal(Environment.Version.ToString(2), (string)config["runtime"]["version"]);
        Assert.Contains(
            Roles.BlobOwner,
            template.RolesOf(
                template.AppIdentity("principalId"),
                template.Container(template.StorageAt(package, "blob"), package.Segments[^1])
            )
        );
        Assert.All(template.Settings.Keys, name =>
            Assert.DoesNotMatch("^(FUNCTIONS_|WEBSITE_|SCM_)|[^A-Za-z0-9_]", name)
        );
        Assert.InRange(((string)template.App["name"]).Length, 2, 32);
        Assert.All(template.All(Template.Storage), account =>
            Assert.Matches("^[a-z0-9]{3,24}$", (string)account["name"])
        );
    }

    [Theory, MemberData(nameof(Variants))]
    public void Nothing_takes_a_key_and_no_setting_or_output_holds_one(bool cosmos, bool eventHubs)
    {
        var template = new Variant(cosmos, eventHubs).Expand();

        Assert.All(template.All(Template.Storage), account =>
            Assert.False((bool)account["properties"]["allowSharedKeyAccess"])
        );
        Assert.All(template.All(CosmosAccounts).Concat(template.All(Namespaces)), service =>
            Assert.True((bool)service["properties"]["disableLocalAuth"])
        );
        Assert.True(
            (bool)Assert.Single(template.All("Microsoft.Insights/components"))["properties"]["DisableLocalAuth"]
        );
        Assert.All([.. template.Settings.Values, template.Outputs.ToString()], text =>
            Assert.DoesNotMatch(@"(?i)\blist\w+\(|AccountKey|SharedAccess|sig=|code=", text)
        );
        Assert.DoesNotContain("ConnectionString", template.Outputs.ToString());
        Assert.Empty(Variant.Triggers.Outputs);
    }

    [Theory, MemberData(nameof(Variants))]
    public void People_get_the_roles_that_the_commands_need_and_no_others(bool cosmos, bool eventHubs)
    {
        var template = new Variant(cosmos, eventHubs).Expand();
        var settings = PlatformSettings.From(Configuration(template));
        var hub = template.All($"{Namespaces}/eventhubs");

        foreach (var person in new[] { Variant.Operator, Variant.Deployer })
        {
            Assert.All(Containers(template, settings), container =>
                Assert.Contains(Roles.BlobContributor, template.RolesOf(person, container))
            );
            Assert.All(Tables(template, settings), table =>
                Assert.Contains(Roles.TableReader, template.RolesOf(person, table))
            );
            Assert.All(hub, hub => Assert.Equal([Roles.EventSender], template.RolesOf(person, hub)));
            if (cosmos)
                Assert.Equal([Roles.CosmosReader], template.RolesOf(person, CosmosContainer(template, settings)));
            Assert.Equal(
                2 + (cosmos ? 1 : 0) + (eventHubs ? 1 : 0),
                template.Grants.Count(grant => (string)grant["properties"]["principalId"] == person)
            );
        }

        Assert.Equal(
            [StoreNames.UploadsContainer, .. eventHubs ? new[] { template.Settings[StreamSettings.HubSetting] } : []],
            template
                .All($"{Template.Storage}/blobServices/containers")
                .Concat(hub)
                .Where(place => template.RolesOf(Variant.Producer, place).Any())
                .Select(place => ((string)place["name"]).Split('/')[^1])
                .OrderDescending()
        );
    }

    [Fact]
    public void A_reader_can_sign_a_SAS_that_reads_the_tables_and_training_sets_and_nothing_else()
    {
        const string Reader = "44444444-4444-4444-4444-444444444444";
        var template = new Variant(Cosmos: true, EventHubs: true).Expand($"param readers = ['{Reader}']");
        var settings = PlatformSettings.From(Configuration(template));

        Assert.Equal(
            [Roles.BlobDelegator],
            template.RolesOf(Reader, template.StorageAt(settings.BlobEndpoint, "blob"))
        );
        Assert.Equal(
            [StoreNames.OfflineContainer, StoreNames.TrainingSetsContainer],
            Containers(template, settings)
                .Where(container => template.RolesOf(Reader, container).Contains(Roles.BlobReader))
                .Select(container => ((string)container["name"]).Split('/')[^1])
                .Order()
        );
        Assert.Equal(3, template.Grants.Count(grant => (string)grant["properties"]["principalId"] == Reader));
    }

    [Fact]
    public void A_model_endpoint_gets_its_settings_and_roles_and_its_key_stays_in_the_vault()
    {
        const string Group = "/subscriptions/00000000-0000-0000-0000-000000000000/resourceGroups/models/providers";
        const string Endpoint = $"{Group}/Microsoft.MachineLearningServices/workspaces/space/onlineEndpoints/delays";
        var template = new Variant(Cosmos: true, EventHubs: false).Expand(
            $$"""
            param modelUrl = 'https://model.example.test/score'
            param modelKey = { vault: 'secrets', name: 'model', resourceGroup: 'models' }
            param modelEndpointId = '{{Endpoint}}'
            param appSettings = { FeatureFunctions__StreamShards: '8' }
            param cosmosMaxThroughput = 20000
            """
        );
        var app = template.AppIdentity("principalId");

        Assert.Equal("https://model.example.test/score", template.Settings["MODEL_URL"]);
        Assert.Equal("@Microsoft.KeyVault(VaultName=secrets;SecretName=model)", template.Settings["MODEL_KEY"]);
        Assert.Equal("8", Configuration(template)[StreamSettings.ShardsSetting]);
        Assert.Equal(
            [Roles.SecretsUser],
            template.RolesOf(app, $"{Group}/Microsoft.KeyVault/vaults/secrets/secrets/model")
        );
        Assert.Empty(template.RolesOf(app, $"{Group}/Microsoft.KeyVault/vaults/secrets/secrets/other"));
        Assert.Equal([Roles.DataScientist], template.RolesOf(app, Endpoint));
        Assert.Empty(Assert.Single(template.All(CosmosAccounts))["properties"]["capabilities"].AsArray());
        Assert.Equal(
            20000,
            (int)
                CosmosContainer(template, PlatformSettings.From(Configuration(template)))["properties"]["options"][
                    "autoscaleSettings"
                ]["maxThroughput"]
        );
    }

    private static IConfiguration Configuration(Template template) =>
        new ConfigurationBuilder()
            .AddInMemoryCollection(
                template.Settings.ToDictionary(
                    setting => setting.Key.Replace("__", ":", StringComparison.Ordinal),
                    setting => setting.Value
                )
            )
            .Build();

    private static IEnumerable<JsonNode> Containers(Template template, PlatformSettings settings) =>
        AppNeeds.Containers.Select(name => template.Container(template.StorageAt(settings.BlobEndpoint, "blob"), name));

    private static IEnumerable<JsonNode> Tables(Template template, PlatformSettings settings) =>
        AppNeeds.Tables.Select(name =>
            template.Find(
                $"{Template.Storage}/tableServices/tables",
                $"{template.StorageAt(settings.TableEndpoint, "table")["name"]}/default/{name}"
            )
        );

    private static JsonNode CosmosContainer(Template template, PlatformSettings settings) =>
        template.Find(
            $"{CosmosAccounts}/sqlDatabases/containers",
            $"{template.At(settings.CosmosEndpoint.Host, ".documents.azure.com", CosmosAccounts)["name"]}/{StoreNames.CosmosDatabase}/{StoreNames.CosmosContainer}"
        );
}
