using FeatureFunctions.Core;
using Microsoft.AspNetCore.Http;

namespace FeatureFunctions.App.Http;

internal static class Queries
{
    /// <summary>Null when the parameter is absent or empty.</summary>
    public static string? Optional(this HttpRequest request, string name) =>
        request.Query[name] switch
        {
            [] or [""] => null,
            [var text] => text,
            _ => throw new UserErrorException($"The parameter '{name}' is given more than once."),
        };

    public static string Required(this HttpRequest request, string name) =>
        request.Optional(name) ?? throw new UserErrorException($"The parameter '{name}' is missing.");

    public static T? Optional<T>(this HttpRequest request, string name, Func<string, T> parse)
        where T : struct
    {
        if (request.Optional(name) is not { } text)
            return null;
        try
        {
            return parse(text);
        }
        catch (Exception wrong) when (wrong is UserErrorException or FormatException or OverflowException)
        {
            var cause = wrong is UserErrorException ? wrong.Message : $"'{text}' is not a fitting number.";
            throw new UserErrorException($"The parameter '{name}' is wrong. {cause}");
        }
    }
}
