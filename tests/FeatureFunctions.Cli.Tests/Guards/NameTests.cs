using System.Text.Json;

namespace FeatureFunctions.Cli.Tests.Guards;

[Collection(CappedDev.Name)]
public sealed class NameTests(CappedDev capped)
{
    private static readonly string[] Awkward =
    [
        "../ids",
        "rows/../../work/x",
        @"..\ids",
        "a' or RowKey ne '",
        "a')/x?y#z",
        "%2e%2e/ids",
    ];

    [Fact]
    public async Task No_name_in_a_request_reaches_another_blob_or_row()
    {
        foreach (var name in Awkward)
        {
            var segment = Uri.EscapeDataString(name);
            var text = JsonSerializer.Serialize(name);
            Assert.StartsWith("404 There is no source", await capped.SendAsync($"events/{segment}", """{"id": 1}"""));
            Assert.StartsWith("404 There is no service", await capped.SendAsync($"predict/{segment}", "{}"));
            Assert.StartsWith("404 There is no service", await capped.SendAsync($"models/{segment}/score", "{}"));
            Assert.StartsWith(
                "404 There is no source",
                await capped.SendAsync("jobs", $$"""{"kind": "rebuild", "source": {{text}}}""")
            );
            Assert.Matches(
                "^(400 .* cannot be a blob's path|404 There is no blob uploads/)",
                await capped.SendAsync("jobs", $$"""{"kind": "upload", "path": {{text}}}""")
            );
            Assert.Matches(
                "^200 .*NOT_FOUND",
                await capped.SendAsync(
                    "get-online-features",
                    $$"""{"features": ["latest:x"], "entities": {"k": [{{text}}] } }"""
                )
            );
            Assert.Matches(
                "^400 .*cannot be a name",
                await capped.SendAsync(
                    "definitions",
                    JsonSerializer.Serialize(new { yaml = $"{CappedDev.Yaml}  {text}: {{ columns: {{ a: long }} }}" })
                )
            );
            Assert.StartsWith(
                "404 There is no source",
                await capped.SendAsync($"uploads/{segment}?name=a.csv&blocks=1", "")
            );
            foreach (
                var (path, kind) in new[]
                {
                    ($"jobs/{segment}/rejected", "job"),
                    ($"models/{segment}", "service"),
                    ($"views/{segment}/keys", "view"),
                }
            )
            {
                using var answer = await capped.Dev.Api.GetAsync(path);
                Assert.Contains($"There is no {kind}", await answer.Content.ReadAsStringAsync());
            }
        }
    }

    [Fact]
    public async Task An_escaped_path_does_not_find_a_blob_outside_uploads()
    {
        await capped.Dev.Stores.Work.WriteAsync("outside.csv", "id\n1\n"u8.ToArray(), default);
        string[] paths =
        [
            "ids/%2e%2e/%2e%2e/work/outside.csv",
            "ids/..%2f..%2fwork/outside.csv",
            "ids/../../work/outside.csv",
            "/../work/outside.csv",
        ];
        foreach (var path in paths)
            Assert.Matches(
                "^40[04] ",
                await capped.SendAsync("jobs", JsonSerializer.Serialize(new { kind = "upload", path }))
            );
        Assert.Matches(
            "^400 .* cannot be a blob's path",
            await capped.SendAsync("uploads/ids?name=../../work/outside.csv&blocks=1", "")
        );
    }
}
