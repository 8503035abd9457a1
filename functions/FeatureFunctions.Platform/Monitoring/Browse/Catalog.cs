using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Platform.Registry;

namespace FeatureFunctions.Platform.Monitoring.Browse;

/// <summary>The definitions in force, for people to read. An outside model's address and key stay out.</summary>
internal sealed record Catalog(
    string Project,
    string? Description,
    int Revision,
    DateTimeOffset AppliedAt,
    IEnumerable<CatalogSource> Sources,
    IEnumerable<CatalogView> Views,
    IEnumerable<CatalogService> Services
)
{
    public static Catalog Of(AppliedProject applied)
    {
        var project = applied.Project;
        return new(
            project.Name,
            project.Description,
            applied.Revision,
            applied.AppliedAt,
            project.Sources.Select(Of),
            project.Views.Select(Of),
            project.Services.Select(Of)
        );
    }

    private static CatalogSource Of(SourceDefinition source) =>
        new(
            source.Name,
            source.Description,
            source.EventId,
            source.EventTime,
            source
                .Columns.Select(column => new CatalogValue(column.Name, column.Type.Name(), null, column.Description))
                .Concat(source.Derived.Select(Of))
        );

    private static CatalogView Of(ViewDefinition view) =>
        new(
            view.Label,
            view.Description,
            view.Source.Name,
            view.Entity.Name,
            view.Keys.Select(Of),
            view.Where?.Text,
            view.DescribeWindow(),
            view.Ttl is { } ttl ? Durations.Format(ttl) : null,
            view.Online,
            view.Features.Select(feature => new CatalogValue(
                feature.Name,
                feature.Type.Name(),
                Formula(feature),
                feature.Description
            ))
        );

    private static CatalogService Of(ServiceDefinition service) =>
        new(
            service.Name,
            service.Description,
            service.Keys.Select(Of),
            service.Request.Select(Of),
            service.Features.Select(feature => new CatalogFeature(
                feature.Name,
                feature.View.Label,
                feature.Feature.Name
            )),
            service.Derived.Select(Of),
            service.Inputs.Select(input => input.Name),
            service.Training is { } training
                ? new(training.Source.Name, training.Where?.Text, training.Label.Text)
                : null,
            service.Model?.Protocol.ToString().ToLowerInvariant(),
            service.LogShare
        );

    private static CatalogValue Of(Field field) => new(field.Name, field.Type.Name(), null, null);

    private static CatalogValue Of(Derivation derived) =>
        new(derived.Name, derived.Expression.Type.Name(), derived.Expression.Text, derived.Description);

    private static string Parameter(FeatureDefinition feature) =>
        feature.Aggregate switch
        {
            Aggregate.Percentile => $", {Value.Of(feature.P)}",
            Aggregate.LastK => $", {feature.K}",
            _ => "",
        };

    private static string Formula(FeatureDefinition feature)
    {
        var value = feature.Aggregate is { } aggregate
            ? $"{aggregate.Name()}({feature.Input?.Text ?? "*"}{Parameter(feature)})"
            : feature.Input!.Text;
        var filter = feature.Where is null ? "" : $" where {feature.Where.Text}";
        var fallback = feature.Default.IsNull ? "" : $", default {feature.Default}";
        return value + filter + fallback;
    }
}

internal sealed record CatalogValue(string Name, string Type, string? Formula, string? Description);

internal sealed record CatalogSource(
    string Name,
    string? Description,
    IEnumerable<string> EventId,
    string? EventTime,
    IEnumerable<CatalogValue> Columns
);

internal sealed record CatalogView(
    string Name,
    string? Description,
    string Source,
    string Entity,
    IEnumerable<CatalogValue> Keys,
    string? Where,
    string? Window,
    string? Ttl,
    bool Online,
    IEnumerable<CatalogValue> Features
);

/// <param name="Protocol">Of an outside model. Null when the built-in one answers.</param>
internal sealed record CatalogService(
    string Name,
    string? Description,
    IEnumerable<CatalogValue> Keys,
    IEnumerable<CatalogValue> Request,
    IEnumerable<CatalogFeature> Features,
    IEnumerable<CatalogValue> Derived,
    IEnumerable<string> Inputs,
    CatalogTraining? Training,
    string? Protocol,
    double Log
);

internal sealed record CatalogFeature(string Name, string View, string Feature);

internal sealed record CatalogTraining(string Source, string? Where, string Label);
