using System.Net;
using System.Text;
using Azure.Core.Pipeline;
using Azure.Storage.Blobs;

namespace FeatureFunctions.Platform.Tests.Jobs.Upkeep.Year;

/// <summary>Answers a container client's listings and reads from memory. No socket is opened.</summary>
internal sealed class MemoryBlobs(Meter meter) : HttpMessageHandler
{
    private readonly SortedDictionary<string, (byte[] Content, DateTimeOffset At)> blobs = new(StringComparer.Ordinal);

    public BlobContainerClient Client(string name) =>
        new(
            new Uri($"http://127.0.0.1/memory/{name}"),
            new BlobClientOptions { Transport = new HttpClientTransport(this) }
        );

    public void Put(string path, byte[] content) => blobs[path] = (content, meter.Time);

    protected override Task<HttpResponseMessage> SendAsync(
        HttpRequestMessage request,
        CancellationToken cancellationToken
    ) => Task.FromResult(Send(request, cancellationToken));

    protected override HttpResponseMessage Send(HttpRequestMessage request, CancellationToken cancellationToken)
    {
        meter.Charge();
        if (request.RequestUri.Query.Contains("comp=list"))
            return Listing();
        var path = Uri.UnescapeDataString(request.RequestUri.AbsolutePath).Split('/', 4)[3];
        if (request.RequestUri.Query.Contains("comp=blocklist"))
            return Xml("<BlockList><CommittedBlocks/></BlockList>");
        if (!blobs.TryGetValue(path, out var blob))
            return new(HttpStatusCode.NotFound);

        var response = new HttpResponseMessage { Content = new ByteArrayContent(blob.Content) };
        response.Headers.ETag = new($"\"{blob.At.Ticks}\"");
        response.Content.Headers.LastModified = blob.At;
        response.Content.Headers.ContentLength = blob.Content.Length;
        response.Content.Headers.ContentRange = new(0, blob.Content.Length - 1, blob.Content.Length);
        return response;
    }

    private static HttpResponseMessage Xml(string text) =>
        new() { Content = new StringContent(text, Encoding.UTF8, "application/xml") };

    private HttpResponseMessage Listing()
    {
        meter.Charge(blobs.Count / Meter.NamesPerPage);
        var items = blobs.Select(blob =>
            $"<Blob><Name>{blob.Key}</Name><Properties><Last-Modified>{blob.Value.At:R}</Last-Modified>"
            + $"<Etag>{blob.Value.At.Ticks}</Etag><Content-Length>{blob.Value.Content.Length}</Content-Length></Properties></Blob>"
        );
        return Xml($"<EnumerationResults><Blobs>{string.Concat(items)}</Blobs><NextMarker/></EnumerationResults>");
    }
}
