using System.Net;
using System.Text;
using FeatureFunctions.Platform.Tests.Fixtures;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.Extensions.Logging;

namespace FeatureFunctions.Platform.Tests.Faults;

public class AllAtOnceTests
{
    [Fact]
    public async Task Eight_uploads_with_a_stream_and_predictions_running_lose_nothing_and_give_no_server_error()
    {
        var builder = WebApplication.CreateSlimBuilder();
        builder.Logging.ClearProviders();
        builder.WebHost.UseUrls("http://127.0.0.1:0");
        await using var model = builder.Build();
        model.MapPost("/", () => new { predictions = new[] { 0.5, 0.5 } });
        await model.StartAsync();
        await using var app = await SampleHost.StartAsync(
            Sample.Yaml
                + $$"""

                services:
                  score: { features: ["hopping:mean", "last:x"], model: { url: "{{model.Urls.Single()}}", protocol: instances, timeout: 60s } }
                """
        );
        var events = Oracle.Standing(Sample.Events(1_000_000).Draw(500));
        var parts = events.Chunk(50).ToArray();

        var feeding = Task.WhenAll(Enumerable.Range(0, 8).Select(UploadAsync).Append(StreamAsync()));
        var statuses = new HashSet<HttpStatusCode>();
        while (!feeding.IsCompleted)
        {
            statuses.Add(
                (await app.PostAsync("predict/score", Encoding.UTF8.GetBytes("""[{"k": "a"}, {"k": "A"}]"""))).Status
            );
            await Task.Delay(20);
        }
        await feeding;

        Assert.Equal([HttpStatusCode.OK], statuses);
        await app.ComesOnlineAsync(events);
        await app.RunJobAsync(new { kind = "materialize" });
        await app.Deployment.AssertHoldsAsync(events);

        // Each file overlaps the next, and the last one overlaps the stream.
        async Task UploadAsync(int part)
        {
            await app.Host.Stores.Uploads.UploadBlobAsync(
                $"events/{part}.csv",
                new BinaryData(Sample.ToCsv([.. parts[part], .. parts[part + 1][..10]]))
            );
            await app.RunJobAsync(new { kind = "upload", path = $"events/{part}.csv" });
        }

        async Task StreamAsync()
        {
            foreach (var batch in parts[8..].SelectMany(part => part).Chunk(4))
            {
                await app.SendAsync(batch);
                await Task.Delay(150);
            }
        }
    }
}
