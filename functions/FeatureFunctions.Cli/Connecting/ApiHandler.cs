using System.Text.Json;
using FeatureFunctions.Core;
using FeatureFunctions.Platform;

namespace FeatureFunctions.Cli.Connecting;

/// <summary>Turns the host's problem answers back into the exceptions that caused them.</summary>
internal sealed class ApiHandler(HttpMessageHandler inner) : DelegatingHandler(inner)
{
    private const string KeyAdvice =
        " Check the profile's key: a command that changes something needs the app's master key.";

    // Azure ends an HTTP function after 230 seconds.
    private static readonly TimeSpan LongestCall = TimeSpan.FromSeconds(240);

    public static HttpClient NewClient(Uri host, string? key)
    {
        // A redirect would carry the key to wherever it points.
        var handler = new ApiHandler(new SocketsHttpHandler { UseProxy = !host.IsLoopback, AllowAutoRedirect = false });
        var client = new HttpClient(handler) { BaseAddress = new Uri(host, "/api/"), Timeout = LongestCall };
        if (key is not null)
        {
            if (key.Any(letter => letter is <= ' ' or > '~'))
                throw new UserErrorException(
                    "The profile's key holds a space, a line break or a letter outside ASCII, "
                        + "so it is not a function key."
                );
            client.DefaultRequestHeaders.Add("x-functions-key", key);
        }

        return client;
    }

    protected override async Task<HttpResponseMessage> SendAsync(
        HttpRequestMessage request,
        CancellationToken cancellationToken
    )
    {
        var response = await base.SendAsync(request, cancellationToken);
        if (response.IsSuccessStatusCode)
            return response;

        using (response)
        {
            var status = (int)response.StatusCode;
            var body = await response.Content.ReadAsStringAsync(cancellationToken);
            var advice = status == 401 ? KeyAdvice : "";
            var detail = DetailOf(body) ?? $"The host answered {status} {response.ReasonPhrase}.{advice}";
            throw status switch
            {
                400 => new UserErrorException(detail),
                404 => new NotFoundException(detail),
                422 => new RefusedException(detail),
                _ => new HttpProblemException(status, detail),
            };
        }
    }

    private static string? DetailOf(string body)
    {
        try
        {
            return JsonSerializer.Deserialize<Problem>(body, JsonSerializerOptions.Web)?.Detail;
        }
        catch (JsonException)
        {
            return null;
        }
    }

    private sealed record Problem(string? Detail);
}
