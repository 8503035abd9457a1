using System.Text.RegularExpressions;
using Microsoft.Extensions.Configuration;

namespace FeatureFunctions.Platform.Serving;

/// <summary>
/// Resolves <c>${NAME}</c> for one call, and remembers the values so as to keep them out of what is shown.
/// </summary>
internal sealed partial class EndpointSecrets(IConfiguration settings)
{
    private readonly List<string> _values = [];

    public string Resolve(string template) =>
        Setting()
            .Replace(template, match =>
            {
                var name = match.Groups[1].Value;
                var value = settings[name] ?? settings[name.Replace("__", ":", StringComparison.Ordinal)];
                return string.IsNullOrWhiteSpace(value)
                    ? throw new ModelEndpointException($"needs the app setting {name}, which is not set")
                    : Keep(value.Trim());
            });

    public string Keep(string secret)
    {
        _values.Add(secret);
        return secret;
    }

    /// <summary>
    /// Hides each secret and each longer word of one: a server may echo just the host of a URL, or a key in another
    /// encoding.
    /// </summary>
    public string Redact(string text) =>
        _values
            .SelectMany(value =>
                Word().Matches($"{value} {Uri.UnescapeDataString(value)}").Select(word => word.Value).Append(value)
            )
            .Where(secret => secret.Length > 0)
            .OrderByDescending(secret => secret.Length)
            .Aggregate(text, (shown, secret) => shown.Replace(secret, "***", StringComparison.OrdinalIgnoreCase));

    [GeneratedRegex(@"\$\{([^}]+)\}")]
    private static partial Regex Setting();

    [GeneratedRegex(@"\d+(\.\d+){3}|[A-Za-z0-9]{4,}")]
    private static partial Regex Word();
}
