using System.IO.Compression;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using FeatureFunctions.Cli.Tests.Fixtures;

namespace FeatureFunctions.Cli.Tests.Infra;

/// <summary>
/// A checkout in which deploy.sh is real, and stand-in.sh is all that it runs. The outputs are the template's own.
/// </summary>
internal sealed partial class StandInAzure : IDisposable
{
    private static readonly Dictionary<string, string> Keys = new()
    {
        ["WEBHOOK_KEY"] = "webhook-S3CRET_a==",
        ["FUNCTION_KEY"] = "function-S3CRET_b==",
        ["MASTER_KEY"] = "master-S3CRET_c==",
    };

    private readonly ProjectFolder _folder = new();

    public StandInAzure(Variant variant, bool? packageHasHub = null)
    {
        foreach (var folder in new[] { "bin", "scripts", "state", "my project" })
            Directory.CreateDirectory(_folder.PathTo(folder));
        foreach (var real in new[] { "infra", "scripts/deploy", "scripts/deploy.sh" })
            File.CreateSymbolicLink(_folder.PathTo(real), Repository.PathTo(real));
        foreach (
            var program in new[]
            {
                "bin/az",
                "bin/curl",
                "bin/sleep",
                "scripts/featurefn",
                "scripts/publish.sh",
                "scripts/smoke.sh",
            }
        )
            File.CreateSymbolicLink(
                _folder.PathTo(program),
                Repository.PathTo("tests/FeatureFunctions.Cli.Tests/Infra/stand-in.sh")
            );
        _folder.Write("my project/features.yaml", "");
        _folder.Write("my project/smoke.json", "");

        Template = variant.Expand();
        var outputs = new JsonObject();
        foreach (var (name, value) in Template.Outputs)
            outputs[name] = new JsonObject { ["value"] = name == "url" ? Variant.Url : value.DeepClone() };
        _folder.Write("state/outputs.json", outputs.ToString());
        _folder.Write("state/calls", "");
        var parameters = new
        {
            onlineStore = new { value = variant.Cosmos ? "cosmos" : "tables" },
            eventHubs = new { value = variant.EventHubs },
        };
        _folder.Write("state/parameters.json", JsonSerializer.Serialize(new { parameters }));
        Register(Providers);

        using (var package = ZipFile.Open(Package, ZipArchiveMode.Create))
        using (var metadata = new StreamWriter(package.CreateEntry("functions.metadata").Open()))
            metadata.Write(
                $$"""[{"bindings": [{"type": "blobTrigger"}]}, {"bindings": [{"type": "{{(packageHasHub ?? variant.EventHubs ? "eventHub" : "http")}}Trigger"}]}]"""
            );

        foreach (var (name, value) in Keys)
            _folder.Variables[name] = value;
        _folder.Variables["PATH"] = $"{_folder.PathTo("bin")}:{Environment.GetEnvironmentVariable("PATH")}";
        _folder.Variables["STATE"] = _folder.PathTo("state");

        // Should a real az ever be found instead, it has no sign-in.
        _folder.Variables["AZURE_CONFIG_DIR"] = _folder.PathTo("state");
        _folder.Variables["URL"] = Variant.Url;
        _folder.Variables["FEATUREFN"] = "";
        _folder.Variables["FEATUREFN_TRIES"] = "5";
    }

    public Template Template { get; }

    public string Package => _folder.PathTo("state/package.zip");

    public string ProfilesUsed => File.ReadAllText(_folder.PathTo("state/profiles.yaml"));

    /// <summary>The providers of the template's resources, but for the one that every subscription has.</summary>
    public string[] Providers =>
        [
            .. Template
                .Resources.Select(resource => ((string)resource["type"]).Split('/')[0])
                .Except(["Microsoft.Authorization"])
                .Order(),
        ];

    /// <summary>Those of the last run, after the two that only look at providers.</summary>
    public string[] Calls =>
        [
            .. File.ReadAllLines(_folder.PathTo("state/calls"))
                .SkipWhile(call => call.Split(' ') is ["az", "bicep" or "provider", ..]),
        ];

    /// <summary>A word or two for each call.</summary>
    public string Steps => string.Join(' ', Calls.Select(call => Step().Match(call).Value));

    /// <summary>Sets one of the stand-in's counts, such as <c>refused-packages</c>.</summary>
    public void Set(string count, int times) => _folder.Write($"state/{count}", $"{times}");

    // Azure spells some of them in lower case.
    public void Register(IEnumerable<string> providers) =>
        _folder.Write("state/providers", string.Join('\n', providers).ToLowerInvariant());

    public Task<CommandOutcome> DeployAsync(params string[] options) =>
        RunAsync(["--resource-group", "my group", "--project", "my project", .. options, "dev"]);

    /// <summary>
    /// Runs it with a trace asked for, and fails if a key is then in its output or in any command line.
    /// </summary>
    public async Task<CommandOutcome> RunAsync(params string[] arguments)
    {
        _folder.Write("state/calls", "");
        var outcome = await _folder.RunProgramAsync("bash", ["-x", _folder.PathTo("scripts/deploy.sh"), .. arguments]);
        Assert.All([outcome.Output, outcome.Error, .. Calls], text => Assert.DoesNotContain("S3CRET", text));
        return outcome;
    }

    public void Dispose() => _folder.Dispose();

    [GeneratedRegex(
        @"what-if|triggers(?=\.bicep)|bicepparam|config-zip|(?<=functionapp )keys|^(publish|smoke|sleep|curl)|(?<=^featurefn )\S+"
    )]
    private static partial Regex Step();
}
