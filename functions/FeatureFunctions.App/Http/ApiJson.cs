using System.Text.Json;
using System.Text.Json.Serialization;
using FeatureFunctions.Core;
using Microsoft.AspNetCore.Http;

namespace FeatureFunctions.App.Http;

/// <summary>The JSON of the routes that manage a deployment: snake_case, and strict about what it is sent.</summary>
internal static class ApiJson
{
    // Room for definitions with their lookups, and within the 30 MB that the worker's web server takes.
    public const int LargestBody = 28 * 1024 * 1024;

    public static JsonSerializerOptions Options { get; } =
        new()
        {
            PropertyNamingPolicy = JsonNamingPolicy.SnakeCaseLower,
            Converters = { new JsonStringEnumConverter(JsonNamingPolicy.SnakeCaseLower, allowIntegerValues: false) },
            RespectNullableAnnotations = true,
            RespectRequiredConstructorParameters = true,
        };

    private static JsonSerializerOptions Strict { get; } =
        new(Options) { UnmappedMemberHandling = JsonUnmappedMemberHandling.Disallow };

    public static IResult Result<T>(T value, int status = StatusCodes.Status200OK) =>
        Results.Json(value, Options, statusCode: status);

    public static async Task<T> ReadAsync<T>(HttpRequest request, CancellationToken cancellation)
        where T : class
    {
        var body = await request.ReadBodyAsync(LargestBody, cancellation);
        try
        {
            return JsonSerializer.Deserialize<T>(body.Span, Strict) ?? throw new JsonException();
        }
        catch (JsonException fault)
        {
            var line = (fault.LineNumber ?? 0) + 1;
            var names = Strict
                .GetTypeInfo(typeof(T))
                .Properties.Select(property => property.Name + (property.IsRequired ? " (required)" : ""));
            throw new UserErrorException(
                $"The body is wrong at {fault.Path ?? "$"}, line {line}. "
                    + $"It must be a JSON object with {string.Join(", ", names)}."
            );
        }
    }
}
