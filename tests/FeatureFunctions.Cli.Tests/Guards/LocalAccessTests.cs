using System.Net;
using System.Net.Http.Json;
using System.Net.NetworkInformation;
using System.Text;
using System.Text.RegularExpressions;
using FeatureFunctions.Cli.Tests.Fixtures;
using FeatureFunctions.Platform.Tests.Serving;

namespace FeatureFunctions.Cli.Tests.Guards;

public sealed class LocalAccessTests
{
    private const string ModelKey = "modelSecret4711",
        UrlToken = "urlSecret4712",
        ProfileKey = "profileSecret4713";

    [Fact]
    public async Task Dev_listens_on_loopback_only_and_neither_shows_nor_stores_a_secret()
    {
        await using var model = await ModelServer.StartAsync(
            ModelServer.Reply(200, """{"predictions": [1]}"""),
            ModelServer.Reply(401, $"{ModelKey} is wrong for {UrlToken}"),
            ModelServer.HangUp
        );
        using var folder = new ProjectFolder();
        folder.Variables["MODEL_URL"] = $"{model.Url}/score?code={UrlToken}";
        folder.Variables["MODEL_KEY"] = ModelKey;
        folder.Variables["APP_KEY"] = ProfileKey;
        folder.Variables["Logging__LogLevel__Default"] = "Trace";
        folder.Write(
            "features.yaml",
            """
            project: secrets
            sources:
              ids: { columns: { id: long } }
            services:
              hosted: { request: { x: double }, model: { url: "${MODEL_URL}", key: "${MODEL_KEY}", timeout: 2m } }
            """
        );
        folder.Write("bad.csv", "id\nx\n");
        await using var dev = await folder.StartDevAsync("--online", "cosmos");
        AssertLoopbackOnly(dev);
        folder.Variables["STORAGE"] = dev.Address.Storage;
        folder.Write(
            "profiles.yaml",
            $"here:\n  url: {dev.Address.Url}\n  key: ${{APP_KEY}}\n  storage_connection: ${{STORAGE}}\n"
        );

        var shown = new StringBuilder();
        foreach (var status in new[] { HttpStatusCode.OK, HttpStatusCode.BadGateway, HttpStatusCode.BadGateway })
        {
            using var answer = await dev.Api.PostAsJsonAsync("predict/hosted", new { x = 1 });
            Assert.Equal(status, answer.StatusCode);
            shown.Append(await answer.Content.ReadAsStringAsync());
        }
        var upload = await folder.RunAsync("upload", "ids", "bad.csv", "--profile", "here", "--json");
        shown.Append(upload.Output).Append(upload.Error);
        shown.Append(await dev.Api.GetStringAsync("jobs"));
        shown.Append((await dev.Registry.LatestAsync(default)).Project.Files.Yaml);
        var log = await dev.StopAsync();
        shown.Append(log.Output).Append(log.Error);

        Assert.Equal(
            ($"/score?code={UrlToken}", $"Bearer {ModelKey}"),
            (model.Calls[0].Target, model.Calls[0].Authorization)
        );
        Assert.Contains("1 of 1 rows are bad", upload.Output);
        Assert.Contains("predict/hosted", log.Error);
        var stored = string.Concat(
            Directory
                .GetFiles(folder.PathTo(".featurefn/storage"), "*", SearchOption.AllDirectories)
                .Select(File.ReadAllText)
        );
        Assert.Contains("1 of 1 rows are bad", stored);
        string[] secrets =
        [
            ModelKey,
            UrlToken,
            ProfileKey,
            Regex.Match(dev.Address.Storage, "(?<=AccountKey=)[^;]+").Value,
        ];
        Assert.All(secrets, secret => Assert.DoesNotContain(secret, shown + stored));
    }

    private static void AssertLoopbackOnly(RunningDev dev)
    {
        var ports = Regex
            .Matches($"{dev.Address.Url} {dev.Address.Storage} {dev.Address.Cosmos}", @"(?<=127\.0\.0\.1:)\d+")
            .Select(port => int.Parse(port.Value))
            .ToList();
        var listeners = IPGlobalProperties.GetIPGlobalProperties().GetActiveTcpListeners();
        Assert.Equal(5, ports.Count);
        Assert.All(ports, port =>
            Assert.Equal(
                [IPAddress.Loopback],
                listeners.Where(listener => listener.Port == port).Select(listener => listener.Address)
            )
        );
    }
}
