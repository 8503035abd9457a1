using System.Collections.Concurrent;
using System.Diagnostics;
using System.Globalization;
using System.Text;
using System.Text.Json.Nodes;
using FeatureFunctions.Cli.Tests.Fixtures;

namespace FeatureFunctions.Cli.Tests.Infra;

/// <summary>
/// Expands the templates offline, with Azure's own template engine. One process serves all tests, since it is slow to
/// start.
/// </summary>
internal static class Bicep
{
    private const string Zeros = "00000000-0000-0000-0000-000000000000";

    private static readonly ConcurrentDictionary<string, Lazy<Template>> Expanded = new();

    // It ends when this process does, which closes its input.
    private static readonly Lazy<Process> Server = new(() =>
        Process.Start(
            new ProcessStartInfo(Repository.PathTo("scripts/bicep.sh"), ["jsonrpc", "--stdio"])
            {
                RedirectStandardInput = true,
                RedirectStandardOutput = true,
            }
        )
    );

    /// <param name="parameters">The lines of a parameter file, without its <c>using</c>.</param>
    public static Template Expand(string file, string parameters) =>
        Expanded.GetOrAdd(file + parameters, _ => new(() => Snapshot(file, parameters))).Value;

    private static Template Snapshot(string file, string parameters)
    {
        using var folder = new ProjectFolder();
        var template = Path.GetRelativePath(folder.Root, Repository.PathTo($"infra/{file}"));
        folder.Write("test.bicepparam", $"using '{template}'\n{parameters}");
        var request = new JsonObject
        {
            ["path"] = folder.PathTo("test.bicepparam"),
            ["metadata"] = new JsonObject
            {
                ["subscriptionId"] = Zeros,
                ["resourceGroup"] = "group",
                ["location"] = "eastus",
                ["deploymentName"] = "test",
            },
        };
        var answer = Call("bicep/getSnapshot", request);
        return new Template(JsonNode.Parse((string)answer["snapshot"]));
    }

    private static JsonNode Call(string method, JsonObject parameters)
    {
        var request = new JsonObject
        {
            ["jsonrpc"] = "2.0",
            ["id"] = 1,
            ["method"] = method,
            ["params"] = parameters,
        }.ToJsonString();
        lock (Server)
        {
            Server.Value.StandardInput.Write($"Content-Length: {Encoding.UTF8.GetByteCount(request)}\r\n\r\n{request}");
            var output = Server.Value.StandardOutput.BaseStream;
            var header = "";
            while (!header.EndsWith("\r\n\r\n", StringComparison.Ordinal))
                header += output.ReadByte() is >= 0 and var next
                    ? (char)next
                    : throw new EndOfStreamException("Bicep ended without an answer.");
            var body = new byte[int.Parse(header.Split(':', '\r')[1], CultureInfo.InvariantCulture)];
            output.ReadExactly(body);
            var answer = JsonNode.Parse(body);
            return answer["result"] ?? throw new InvalidOperationException((string)answer["error"]["message"]);
        }
    }
}
