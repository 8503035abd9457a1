namespace FeatureFunctions.Cli.Tests.Infra;

/// <summary>One combination of the parameters that add or leave out a service.</summary>
internal sealed record Variant(bool Cosmos, bool EventHubs)
{
    public const string Name = "the-longest-name1";
    public const string Url = "https://app.example.test";
    public const string Deployer = "11111111-1111-1111-1111-111111111111";
    public const string Operator = "22222222-2222-2222-2222-222222222222";
    public const string Producer = "33333333-3333-3333-3333-333333333333";

    public static TheoryData<bool, bool> All { get; } =
        new()
        {
            { true, true },
            { true, false },
            { false, true },
            { false, false },
        };

    public static Template Triggers => Bicep.Expand("triggers.bicep", $"param name = '{Name}'\nparam url = '{Url}'");

    public Template Expand(string more = "") =>
        Bicep.Expand(
            "main.bicep",
            $"""
            param name = '{Name}'
            param onlineStore = '{(Cosmos ? "cosmos" : "tables")}'
            param eventHubs = {(EventHubs ? "true" : "false")}
            param deployerId = '{Deployer}'
            param operators = ['{Operator}', '{Deployer}']
            param producers = ['{Producer}']
            {more}
            """
        );
}
