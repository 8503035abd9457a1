using System.Text.RegularExpressions;
using FeatureFunctions.Core.Definitions.Yaml;

namespace FeatureFunctions.Core.Definitions.Loading;

/// <summary>
/// Reads a service's outside model. Definitions are stored whole, so it refuses secrets, and never repeats a url or a
/// key.
/// </summary>
internal static partial class ModelReader
{
    private const string UseASetting = "Put it in an app setting and write \"${NAME}\" here.";

    private static readonly TimeSpan DefaultTimeout = TimeSpan.FromSeconds(5);

    public static ModelEndpoint Read(YamlValue value, Mistakes mistakes)
    {
        var settings = new Settings(new(value, value), "model", mistakes, "url", "protocol", "key", "auth", "timeout");
        var key = settings.Optional("key", Key);
        var managed = settings.Optional("auth", IsManagedIdentity);
        if (managed && key is not null)
            mistakes.Add(
                settings["key"]!,
                "A model has either a 'key' or 'auth: managed_identity'. Remove one of the two."
            );
        var protocol = settings.Optional("protocol", word => word.OneOf<ModelProtocol>("protocol"));
        var timeout = settings.Optional<TimeSpan?>("timeout", length => Timeout(length));
        return new(Url(settings.Required("url", "\"${MODEL_URL}\"")), protocol, key, timeout ?? DefaultTimeout)
        {
            UsesManagedIdentity = managed,
        };
    }

    private static string Key(YamlValue value) =>
        Reference().Match(value.Text) is { Success: true } match && match.Length == value.Text.Length
            ? value.Text
            : throw value.Mistake(
                $"A key cannot be written in the definitions, which are stored and shown. {UseASetting}"
            );

    private static bool IsManagedIdentity(YamlValue auth)
    {
        if (auth.Text != "managed_identity")
            throw auth.Mistake("The only 'auth' is managed_identity. To send a key, write key: \"${NAME}\" instead.");
        return true;
    }

    private static TimeSpan Timeout(YamlValue value)
    {
        var length = value.Parse(Durations.Parse);
        return length <= DefinitionLimits.ModelTimeout
            ? TimeSpan.FromMicroseconds(length)
            : throw value.Mistake($"A model's timeout is at most {Durations.Format(DefinitionLimits.ModelTimeout)}.");
    }

    private static string Url(YamlValue value)
    {
        var url = value.Text;
        var sample = Reference().Replace(url, match => match.Index == 0 ? "https://host" : "1");
        if (
            sample.Contains("${", StringComparison.Ordinal)
            || !Uri.TryCreate(sample, UriKind.Absolute, out var uri)
            || uri.Scheme is not ("http" or "https")
        )
            throw value.Mistake(
                "This is not a url. Write one that starts with https:// or http://, "
                    + "or \"${NAME}\" to read it from an app setting."
            );
        if (uri.UserInfo.Length > 0)
            throw value.Mistake(
                "A url cannot hold a user name or password. Remove them, and write key: "
                    + "\"${NAME}\" to send a key from an app setting."
            );
        foreach (var pair in url.Split('?', '&', '#').Skip(1).Select(part => part.Split('=', 2)))
        {
            var literal = Reference().Replace(pair[^1], "");
            var isNamedSecret = pair.Length == 2 && literal.Length > 0 && SecretName().IsMatch(pair[0]);
            if (isNamedSecret || LongToken().IsMatch(literal))
                throw value.Mistake($"The url's query holds what looks like a secret. {UseASetting}");
        }
        return url;
    }

    [GeneratedRegex(@"\$\{[A-Za-z_][A-Za-z0-9_]*\}")]
    private static partial Regex Reference();

    [GeneratedRegex(
        "key|token|secret|pass|pwd|auth|credential|^code$|^sig$|(^|[-_])signature$",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex SecretName();

    [GeneratedRegex("[A-Za-z0-9+/=%]{32}")]
    private static partial Regex LongToken();
}
