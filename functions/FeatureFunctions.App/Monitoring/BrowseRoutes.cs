using System.Text.Json.Nodes;
using FeatureFunctions.App.Http;
using FeatureFunctions.Core;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Events;
using FeatureFunctions.Core.Windows;
using FeatureFunctions.Formats.Reading;
using FeatureFunctions.Platform.Intake;
using FeatureFunctions.Platform.Jobs.Ledger;
using FeatureFunctions.Platform.Models;
using FeatureFunctions.Platform.Monitoring;
using FeatureFunctions.Platform.Monitoring.Browse;
using FeatureFunctions.Platform.Registry;
using FeatureFunctions.Platform.Storage;
using Microsoft.AspNetCore.Http;
using Microsoft.Azure.Functions.Worker;

namespace FeatureFunctions.App.Monitoring;

/// <summary>The routes that show what a deployment holds.</summary>
internal sealed class BrowseRoutes(
    Stores stores,
    IRegistry registry,
    IJobLedger ledger,
    ViewBrowser views,
    ModelStore models,
    HeavyReads heavy
)
{
    private const int ModelsListed = 20,
        RejectedRowsShown = 100;
    private const string Advice = "Choose a shorter period.";

    [Function("GetDefinitions")]
    public async Task<IResult> DefinitionsAsync(
        [HttpTrigger(AuthorizationLevel.Function, "get", Route = "definitions")] HttpRequest request,
        CancellationToken cancellation
    ) => ApiJson.Result(Catalog.Of((await registry.LatestAsync(cancellation)).Required()));

    [Function("ListViews")]
    public async Task<IResult> FreshnessAsync(
        [HttpTrigger(AuthorizationLevel.Function, "get", Route = "views")] HttpRequest request,
        CancellationToken cancellation
    )
    {
        var project = await registry.ProjectAsync(cancellation);
        var freshness = await Task.WhenAll(project.Views.Select(view => views.FreshnessAsync(view, cancellation)));
        return ApiJson.Result(freshness);
    }

    [Function("GetViewSummary")]
    public Task<IResult> SummaryAsync(
        [HttpTrigger(AuthorizationLevel.Function, "get", Route = "views/{view}/summary")] HttpRequest request,
        string view,
        CancellationToken cancellation
    ) =>
        heavy.AnswerAsync(
            async token =>
            {
                var project = await registry.ProjectAsync(token);
                var (newest, features) = await views.SummaryAsync(project.View(view), token);
                var rows = Enumerable
                    .Range(0, newest.RowCount)
                    .Select(row => newest.Columns.Select(column => JsonOf(column[row])));
                return new
                {
                    Columns = newest.Names,
                    Rows = rows,
                    Features = features,
                };
            },
            "Look at one feature and period at a time.",
            cancellation
        );

    [Function("GetViewKeys")]
    public Task<IResult> KeysAsync(
        [HttpTrigger(AuthorizationLevel.Function, "get", Route = "views/{view}/keys")] HttpRequest request,
        string view,
        CancellationToken cancellation
    ) =>
        heavy.AnswerAsync(
            async token => await views.KeysAsync((await registry.ProjectAsync(token)).View(view), token),
            "Try again.",
            cancellation
        );

    [Function("GetSeries")]
    public Task<IResult> SeriesAsync(
        [HttpTrigger(AuthorizationLevel.Function, "get", Route = "views/{view}/series")] HttpRequest request,
        string view,
        CancellationToken cancellation
    ) =>
        heavy.AnswerAsync(
            async token =>
            {
                var feature = await FeatureAsync(request, view, token);
                var (instants, values) = await views.SeriesAsync(
                    feature,
                    KeyOf(request, feature.View),
                    PeriodOf(request),
                    token
                );
                return instants.Select((at, row) => new { At = Micros.Format(at), Value = JsonOf(values[row]) });
            },
            Advice,
            cancellation
        );

    [Function("GetDistribution")]
    public Task<IResult> DistributionAsync(
        [HttpTrigger(AuthorizationLevel.Function, "get", Route = "views/{view}/distribution")] HttpRequest request,
        string view,
        CancellationToken cancellation
    ) =>
        heavy.AnswerAsync(
            async token =>
                await views.DistributionAsync(await FeatureAsync(request, view, token), PeriodOf(request), token),
            Advice,
            cancellation
        );

    [Function("ListModels")]
    public async Task<IResult> ModelsAsync(
        [HttpTrigger(AuthorizationLevel.Function, "get", Route = "models/{service}")] HttpRequest request,
        string service,
        CancellationToken cancellation
    )
    {
        var name = (await registry.ProjectAsync(cancellation)).Service(service).Name;
        var current = await models.CurrentVersionAsync(name, cancellation);
        var versions = (await models.VersionsAsync(name, cancellation))
            .Reverse()
            .Where((version, i) => i < ModelsListed || version == current);
        return ApiJson.Result(
            new
            {
                Current = current,
                Versions = await Task.WhenAll(versions.Select(version => models.GetAsync(name, version, cancellation))),
            }
        );
    }

    [Function("GetFirstRejectedRows")]
    public async Task<IResult> RejectedAsync(
        [HttpTrigger(AuthorizationLevel.Function, "get", Route = "jobs/{id}/rejected/first")] HttpRequest request,
        string id,
        CancellationToken cancellation
    )
    {
        var job = await ledger.RequiredAsync(id, cancellation);
        var rows = new RejectedRows(stores.Work, job.Id)
            .ReadAsync(cancellation)
            .SelectMany(page => page)
            .Take(RejectedRowsShown);
        var shown = rows.Select(row => new
        {
            row.Line,
            row.Column,
            row.Reason,
            Row = row.Text,
        });
        return ApiJson.Result(await shown.ToListAsync(cancellation));
    }

    private static Period PeriodOf(HttpRequest request) => request.Optional("period", Periods.Parse) ?? Period.Always;

    private static string KeyOf(HttpRequest request, ViewDefinition view)
    {
        var parts = request.Query["key"];
        if (parts.Count != view.Keys.Count)
            throw new UserErrorException(
                $"Give the parameter 'key' once for each of the view's keys, in order: {string.Join(", ", view.Entity.Keys)}."
            );
        return KeyText.Join([.. view.Keys.Select((key, i) => Parse(key, parts[i] ?? "").ToString())]);

        Value Parse(Field key, string text) =>
            ValueParser.TryParse(text, key.Type, view.Source.TimeZone, out var value, out _) && !value.IsNull
                ? value
                : throw new UserErrorException(
                    $"The key '{key.Name}' must be a {key.Type.Name()}, and '{text}' is not."
                );
    }

    private static JsonNode? JsonOf(Value value) =>
        value.Type switch
        {
            DataType.Double => JsonValue.Create(value.Number),
            DataType.Long => JsonValue.Create(value.Bits),
            DataType.Bool => JsonValue.Create(value.Bits != 0),
            _ when value.Type.IsList() => JsonNode.Parse(value.ToString()),
            _ => value.IsNull ? null : JsonValue.Create(value.ToString()),
        };

    private async Task<FeatureReference> FeatureAsync(HttpRequest request, string view, CancellationToken cancellation)
    {
        var name = request.Required("feature");
        if (name == "*")
            throw new UserErrorException("Name one feature.");
        var project = await registry.ProjectAsync(cancellation);
        return project.Features([$"{view}:{name}"])[0];
    }
}
