using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using FeatureFunctions.App;
using Microsoft.Azure.Functions.Worker.Core.FunctionMetadata;

namespace FeatureFunctions.Platform.Tests.Http;

/// <summary>
/// Reads the metadata that the Functions SDK generates for the host, so every route is checked, also one added later.
/// </summary>
public sealed partial class AuthorizationTests : IAsyncLifetime
{
    /// <summary>
    /// These take POST only to carry a question. Any other route that takes more than GET counts as a write.
    /// </summary>
    private static readonly string[] Questions = ["predict/{service}", "get-online-features", "models/{service}/score"];

    private Route[] routes;

    [Fact]
    public void Only_health_and_the_consoles_files_are_open()
    {
        Assert.Contains(routes, route => route.Path == "health" && route.Level == "Anonymous");
        Assert.All(routes.Where(route => route.Level is not ("Function" or "System" or "Admin")), open =>
        {
            Assert.Matches(@"^(health|console(/\{\*\w+\??\}|/\{\w+\??\})?)$", open.Path);
            Assert.False(open.Writes);
        });
    }

    // A host key opens every route at the Function level, and so can predict.
    [Fact]
    public void No_route_that_writes_is_opened_by_a_key_that_predicts()
    {
        Assert.All(Questions, path =>
            Assert.Equal("Function", Assert.Single(routes, route => route.Path == path).Level)
        );
        Assert.Contains(routes, route => route.Writes);
        Assert.All(routes.Where(route => route.Writes), route =>
            Assert.Equal(route.Path == "events/{source}" ? "System" : "Admin", route.Level)
        );
    }

    [Fact]
    public void The_access_page_gives_each_function_its_level()
    {
        var stated = PageRow()
            .Matches(File.ReadAllText(Repository.PathTo("docs/access.md")))
            .SelectMany(row => row.Groups["name"].Captures.Select(name => $"{name.Value} {row.Groups["level"].Value}"));
        Assert.Equal(routes.Select(route => $"{route.Function} {route.Level}").Order(), stated.Order());
    }

    public async ValueTask InitializeAsync()
    {
        var generated = typeof(AppServices)
            .Assembly.GetTypes()
            .Single(type => type.IsAssignableTo(typeof(IFunctionMetadataProvider)));
        routes =
        [
            .. from function in await (
                (IFunctionMetadataProvider)Activator.CreateInstance(generated)
            ).GetFunctionMetadataAsync("")
            from binding in function.RawBindings.Select(text => JsonNode.Parse(text))
            where (string)binding["type"] == "httpTrigger"
            select new Route(
                function.Name,
                (string)binding["route"],
                (string)binding["authLevel"],
                [.. binding["methods"]?.AsArray().Select(method => (string)method) ?? []]
            ),
        ];
    }

    public ValueTask DisposeAsync() => ValueTask.CompletedTask;

    [GeneratedRegex(@"^\| (?<level>Anonymous|Function|System|Admin) \| (`(?<name>\w+)`,? )+\|", RegexOptions.Multiline)]
    private static partial Regex PageRow();

    private sealed record Route(string Function, string Path, string Level, string[] Methods)
    {
        // With no methods, a route takes them all.
        public bool Writes =>
            !Questions.Contains(Path) && (Methods is [] || Methods.Any(method => method is not ("get" or "head")));
    }
}
