using System.Buffers;
using FeatureFunctions.Platform;
using Microsoft.AspNetCore.Http;

namespace FeatureFunctions.App.Http;

internal static class RequestBodies
{
    /// <summary>
    /// The whole body, or 413 as soon as it is known to be larger than <paramref name="largest"/> bytes.
    /// </summary>
    public static async Task<ReadOnlyMemory<byte>> ReadBodyAsync(
        this HttpRequest request,
        int largest,
        CancellationToken cancellation
    )
    {
        if (request.ContentLength > largest)
            throw TooLarge(largest);
        var body = new ArrayBufferWriter<byte>((int)Math.Min(request.ContentLength ?? 4096, 64 * 1024) + 1);
        while (await request.Body.ReadAsync(body.GetMemory(), cancellation) is var read and > 0)
        {
            body.Advance(read);
            if (body.WrittenCount > largest)
                throw TooLarge(largest);
        }
        return body.WrittenMemory;
    }

    private static HttpProblemException TooLarge(int largest) =>
        new(
            StatusCodes.Status413PayloadTooLarge,
            $"The request's body is larger than {largest >> 20} MiB. Send several smaller requests."
        );
}
