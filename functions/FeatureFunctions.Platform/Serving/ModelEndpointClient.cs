using System.Net;
using System.Text.Json;
using Azure.Core;
using Azure.Identity;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using Microsoft.Extensions.Configuration;
using Polly;

namespace FeatureFunctions.Platform.Serving;

/// <summary>Calls a model that is hosted elsewhere. The endpoint's timeout covers all attempts together.</summary>
/// <param name="credential">The app's managed identity. There is none in a local run.</param>
internal sealed class ModelEndpointClient(IConfiguration settings, TokenCredential? credential = null) : IDisposable
{
    private const int Retries = 2;
    private const int LargestReply = 16 * 1024 * 1024;
    private const int LongestQuote = 300;

    private static readonly TimeSpan LongestPause = TimeSpan.FromSeconds(1);

    private static readonly ResiliencePipeline<HttpResponseMessage> Retrying =
        new ResiliencePipelineBuilder<HttpResponseMessage>()
            .AddRetry(
                new()
                {
                    MaxRetryAttempts = Retries,
                    Delay = TimeSpan.FromMilliseconds(50),
                    BackoffType = DelayBackoffType.Exponential,
                    UseJitter = true,
                    ShouldHandle = attempt => ValueTask.FromResult(MayPass(attempt.Outcome)),
                    DelayGenerator = attempt => ValueTask.FromResult(attempt.Outcome.Result?.Headers.RetryAfter?.Delta),
                }
            )
            .Build();

    // Not from IHttpClientFactory, and with no propagator: their logs and traces would record the URL, which may be a
    // secret.
    private readonly HttpClient _http = new(
        new SocketsHttpHandler
        {
            AllowAutoRedirect = false,
            UseCookies = false,
            ActivityHeadersPropagator = null,
            PooledConnectionLifetime = TimeSpan.FromMinutes(2),
        }
    )
    {
        Timeout = Timeout.InfiniteTimeSpan,
        MaxResponseContentBufferSize = LargestReply,
    };

    private volatile Tuple<AccessToken>? _token;

    /// <summary>One prediction for each row, as the model gave it.</summary>
    /// <exception cref="ModelEndpointException">For every way in which that can fail.</exception>
    public async Task<JsonElement[]> PredictAsync(ModelEndpoint endpoint, Batch inputs, CancellationToken cancellation)
    {
        var secrets = new EndpointSecrets(settings);
        if (
            !Uri.TryCreate(secrets.Resolve(endpoint.Url), UriKind.Absolute, out var url)
            || url.Scheme is not ("http" or "https")
        )
            throw new ModelEndpointException("has a url that is not an http or https address");
        var body = ModelProtocols.Request(endpoint.Protocol, inputs);
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        deadline.CancelAfter(endpoint.Timeout);
        try
        {
            var bearer = await BearerAsync(endpoint, url, secrets, deadline.Token);
            using var response = await Retrying.ExecuteAsync(
                async stop => await SendAsync(url, bearer, body, stop),
                deadline.Token
            );
            var reply = await response.Content.ReadAsByteArrayAsync(deadline.Token);
            return response.IsSuccessStatusCode
                ? ModelProtocols.Predictions(endpoint.Protocol, reply, inputs.RowCount)
                : throw Refusal(response, reply, secrets);
        }
        catch (OperationCanceledException) when (!cancellation.IsCancellationRequested)
        {
            throw new ModelEndpointException(
                $"did not answer within {endpoint.Timeout.TotalSeconds} s",
                timedOut: true
            );
        }
        catch (HttpRequestException failure)
        {
            throw new ModelEndpointException(
                failure.HttpRequestError switch
                {
                    HttpRequestError.NameResolutionError => "could not be reached: its host name is unknown",
                    HttpRequestError.ConnectionError => "could not be reached: the connection failed",
                    HttpRequestError.SecureConnectionError => "could not be reached: the TLS handshake failed",
                    HttpRequestError.ConfigurationLimitExceeded => $"sent a reply of more than {LargestReply >> 20} MB",
                    _ => $"broke off or garbled its reply ({failure.HttpRequestError})",
                }
            );
        }
    }

    public void Dispose() => _http.Dispose();

    private async Task<HttpResponseMessage> SendAsync(
        Uri url,
        string? bearer,
        ReadOnlyMemory<byte> body,
        CancellationToken cancellation
    )
    {
        using var request = new HttpRequestMessage(HttpMethod.Post, url) { Content = new ReadOnlyMemoryContent(body) };
        request.Content.Headers.ContentType = new("application/json");
        if (bearer is not null)
            request.Headers.Authorization = new("Bearer", bearer);
        return await _http.SendAsync(request, cancellation);
    }

    private async ValueTask<string?> BearerAsync(
        ModelEndpoint endpoint,
        Uri url,
        EndpointSecrets secrets,
        CancellationToken cancellation
    )
    {
        if (!endpoint.UsesManagedIdentity)
        {
            var key = endpoint.Key is null ? null : secrets.Keep(secrets.Resolve(endpoint.Key));
            return key.AsSpan().ContainsAnyExceptInRange(' ', '~')
                ? throw new ModelEndpointException("has a key with characters that a header cannot hold")
                : key;
        }
        if (credential is null)
            throw new ModelEndpointException(
                "asks for a managed identity, and this host has none. Use a key in a local run"
            );
        if (url.Scheme != "https" && !url.IsLoopback)
            throw new ModelEndpointException("must have an https url to be sent the app's identity");
        try
        {
            if (_token is null || _token.Item1.ExpiresOn < DateTimeOffset.UtcNow.AddMinutes(5))
                _token = new(await credential.GetTokenAsync(new(["https://ml.azure.com/.default"]), cancellation));
            return secrets.Keep(_token.Item1.Token);
        }
        catch (AuthenticationFailedException)
        {
            throw new ModelEndpointException("was not called, because the app's managed identity gave no token");
        }
    }

    // 424 is Azure ML's word for a fault in the model itself, which would only come again.
    private static bool MayPass(Outcome<HttpResponseMessage> outcome) =>
        outcome.Result is { } response
            ? (int)response.StatusCode is 408 or 429 or 500 or 502 or 503 or 504
                && !(response.Headers.RetryAfter?.Delta > LongestPause)
            : outcome.Exception
                is HttpRequestException { HttpRequestError: not HttpRequestError.ConfigurationLimitExceeded };

    private static ModelEndpointException Refusal(HttpResponseMessage response, byte[] reply, EndpointSecrets secrets)
    {
        var status = (int)response.StatusCode;
        var modelStatus =
            response.Headers.TryGetValues("ms-azureml-model-error-statuscode", out var values)
            && int.TryParse(values.First(), out var code)
                ? $" with status {code}"
                : "";
        var meaning = status switch
        {
            >= 300 and < 400 => ", a redirect, which is never followed",
            401 or 403 => ": it refused the key or identity",
            424 => $": the model failed{modelStatus}",
            429 => ": it has too many requests",
            _ => "",
        };

        // A refusal of a key is the reply most likely to quote that key.
        var said = status is 401 or 403 || ModelProtocols.ErrorText(reply) is not { } text ? "" : secrets.Redact(text);
        var quote = said.Length == 0 ? "" : $". It said: \"{said[..Math.Min(said.Length, LongestQuote)]}\"";
        return new(
            $"answered {status}{meaning}{quote}",
            response.StatusCode is HttpStatusCode.RequestTimeout or HttpStatusCode.GatewayTimeout
        );
    }
}
