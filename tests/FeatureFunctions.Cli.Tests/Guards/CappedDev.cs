using System.Net.Http.Json;
using System.Text.Json;
using FeatureFunctions.Cli.Tests.Fixtures;

namespace FeatureFunctions.Cli.Tests.Guards;

/// <summary>
/// One <c>dev</c> for all tests of limits. It and each command get half the memory of a function instance.
/// </summary>
public sealed class CappedDev : IAsyncLifetime
{
    public const string Name = "A dev with 1 GiB";

    internal static string Yaml { get; } =
        $$"""
            project: limits
            entities:
              thing: { keys: [k] }
            views:
              latest: { entity: thing, source: rows, features: { x: x } }
            sources:
              rows:
                columns: { id: long, k: string, at: timestamp, x: long, note: { type: string, optional: true } }
                event_id: [id]
                event_time: at
              ids:
                columns: { id: long }
                event_id: [id]
              wide:
                columns: { {{Texts.Many(1000, i => $"c{i}: long")}} }
                event_id: [c0]

            """;

    internal ProjectFolder Folder { get; } = new();

    internal RunningDev Dev { get; private set; }

    public async ValueTask InitializeAsync()
    {
        Folder.Variables["DOTNET_GCHeapHardLimit"] = "0x40000000";
        Folder.Write("features.yaml", Yaml);
        Dev = await Folder.StartDevAsync();
        Dev.Api.Timeout = Eventually.Patience;
    }

    public async ValueTask DisposeAsync()
    {
        await Dev.DisposeAsync();
        Folder.Dispose();
    }

    /// <summary>The status, a space, and the problem's detail or else the whole answer.</summary>
    internal async Task<string> SendAsync(string path, string body)
    {
        using var request = new HttpRequestMessage(path == "definitions" ? HttpMethod.Put : HttpMethod.Post, path)
        {
            Content = new StringContent(body),
        };
        request.Headers.ExpectContinue = true;
        using var answer = await Dev.Api.SendAsync(request);
        var json = await answer.Content.ReadFromJsonAsync<JsonElement>();
        return $"{(int)answer.StatusCode} {(answer.IsSuccessStatusCode ? json.GetRawText() : json.GetProperty("detail").GetString())}";
    }
}

[CollectionDefinition(CappedDev.Name)]
public sealed class SharedCappedDev : ICollectionFixture<CappedDev>;

internal static class Texts
{
    public static string Many(int count, Func<int, string> part, string separator = ", ") =>
        string.Join(separator, Enumerable.Range(0, count).Select(part));

    public static string Nested(string open, string middle, string close, int times) =>
        Many(times, _ => open, "") + middle + Many(times, _ => close, "");
}
