using Azure.Core;
using Azure.Core.Pipeline;

namespace FeatureFunctions.Platform.Storage;

/// <summary>
/// How clients reach this machine's emulators: never through a proxy, and with short waits between tries.
/// </summary>
internal static class LoopbackHttp
{
    private static readonly HttpClientTransport Transport = new(
        new HttpClient(NewHandler()) { Timeout = Timeout.InfiniteTimeSpan }
    );

    // Node closes a connection after five idle seconds; dropping it sooner avoids sending into one that is closing.
    public static SocketsHttpHandler NewHandler() =>
        new()
        {
            UseProxy = false,
            AllowAutoRedirect = false,
            PooledConnectionIdleTimeout = TimeSpan.FromSeconds(3),
        };

    public static T OnLoopback<T>(this T options)
        where T : ClientOptions
    {
        options.Transport = Transport;
        options.Retry.Delay = TimeSpan.FromMilliseconds(100);
        options.Retry.MaxRetries = 3;
        return options;
    }
}
