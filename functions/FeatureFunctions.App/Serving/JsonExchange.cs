using System.Buffers;
using System.Text.Json;
using System.Text.Unicode;
using FeatureFunctions.App.Http;
using FeatureFunctions.Core;
using Microsoft.AspNetCore.Http;

namespace FeatureFunctions.App.Serving;

/// <summary>Reads a bounded JSON request, and writes a JSON answer.</summary>
internal static class JsonExchange
{
    public const int LargestBody = 4 * 1024 * 1024;
    public const int Nesting = 16;

    private static readonly JsonDocumentOptions Strict = new() { MaxDepth = Nesting, AllowDuplicateProperties = false };

    public static async Task<JsonDocument> ReadJsonAsync(this HttpRequest request, CancellationToken cancellation) =>
        Parse(await request.ReadBodyAsync(LargestBody, cancellation));

    public static IResult Answer(Action<Utf8JsonWriter> write)
    {
        var body = new ArrayBufferWriter<byte>(1024);
        using (var json = new Utf8JsonWriter(body))
            write(json);
        return Results.Bytes(body.WrittenMemory, "application/json");
    }

    private static JsonDocument Parse(ReadOnlyMemory<byte> body)
    {
        // Windows tools start a file with a byte order mark, and curl sends the file as it is.
        if (body.Span.StartsWith("\uFEFF"u8))
            body = body[3..];
        if (body.IsEmpty || !Utf8.IsValid(body.Span))
            throw new UserErrorException(
                $"The request's body is {(body.IsEmpty ? "empty" : "not UTF-8")}. It must be JSON in UTF-8."
            );
        try
        {
            if (body.Span.IndexOf("\\u"u8) >= 0)
                UnescapeAllText(body.Span);
            return JsonDocument.Parse(body, Strict);
        }
        catch (Exception failure) when (failure is JsonException or InvalidOperationException)
        {
            throw new UserErrorException($"The request's body is not valid JSON: {failure.Message}", failure);
        }
    }

    // Half a surrogate pair passes the parser, and would fail only later, wherever that text was first read.
    private static void UnescapeAllText(ReadOnlySpan<byte> body)
    {
        var reader = new Utf8JsonReader(body);
        while (reader.Read())
        {
            if (reader.ValueIsEscaped)
                reader.GetString();
        }
    }
}
