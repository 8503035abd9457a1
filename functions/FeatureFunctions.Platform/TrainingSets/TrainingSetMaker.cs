using FeatureFunctions.Core;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions.Loading;
using FeatureFunctions.Formats.Input;
using FeatureFunctions.Formats.Reading;
using FeatureFunctions.Platform.History;
using FeatureFunctions.Platform.Offline;
using FeatureFunctions.Platform.Registry;
using NodaTime;

namespace FeatureFunctions.Platform.TrainingSets;

/// <summary>The definitions and the table versions that all pieces of one set read.</summary>
internal sealed record SetVersions(int Revision, IReadOnlyDictionary<string, long> Tables);

/// <summary>Makes a training set with its manifest, or makes one again from a manifest.</summary>
internal sealed class TrainingSetMaker(IRegistry registry, OfflineTables tables)
{
    /// <summary>By default the latest are read.</summary>
    public SetVersions? Versions { get; init; }

    /// <inheritdoc cref="TrainingSetBuilder.Piece"/>
    public PieceReading? Piece { get; init; }

    public async Task<TrainingSet> MakeAsync(
        TrainingSetRequest request,
        InputFile? instances,
        TrainingSetManifest? earlier,
        CancellationToken cancellation
    )
    {
        var applied = await DefinitionsAsync(earlier, cancellation);
        if (request.Service is { } named && applied.Project.Service(named).Training?.AsKnown == true)
            request = request with { AsKnown = true };

        // Earlier releases did not copy a file's lists, and only its digest tells whether a manifest is theirs.
        if (earlier is not null && instances is not null && await HasListsAsync(instances, cancellation))
        {
            var trial = await SetAsync(copiesLists: false);
            if (await trial.MatchesManifestAsync(cancellation))
                return await SetAsync(copiesLists: false);
        }
        return await SetAsync(copiesLists: true);

        async Task<TrainingSet> SetAsync(bool copiesLists)
        {
            var findings = new JoinFindings();
            var builder = new TrainingSetBuilder(tables)
            {
                Versions = earlier?.TableVersions ?? Versions?.Tables,
                Piece = Piece,
                InstanceZone = request.TimeZone is { } zone ? Zone(zone) : null,
                AsKnown = request.AsKnown,
                CopiesLists = copiesLists,
                Findings = findings,
            };
            var rows = await RowsAsync(builder, applied, request, instances, cancellation);
            return new(request, applied, rows, findings, earlier);
        }
    }

    private static async Task<bool> HasListsAsync(InputFile file, CancellationToken cancellation) =>
        (await TableReader.OpenAsync(file, cancellation)).Lists.Count > 0;

    private static Task<RowSet> RowsAsync(
        TrainingSetBuilder builder,
        AppliedProject applied,
        TrainingSetRequest request,
        InputFile? instances,
        CancellationToken cancellation
    )
    {
        var project = applied.Project;
        if (instances is not null && request.Service is null)
        {
            var features = project.Features(request.Features ?? []);
            return builder.ForInstancesAsync(instances, features, request.TimeColumn, cancellation);
        }

        var service = project.Service(request.Service ?? "");
        return instances is null
            ? builder.ForServiceAsync(applied, service, request.From, request.To, cancellation)
            : builder.ForInstancesAsync(instances, service, request.TimeColumn, cancellation);
    }

    private async Task<AppliedProject> DefinitionsAsync(TrainingSetManifest? earlier, CancellationToken cancellation)
    {
        if (earlier is not null)
            return new(
                earlier.Revision,
                default,
                ProjectLoader.Load(earlier.Definitions, idsCompareAsText: earlier.FormatVersion == 1)
            );
        return Versions is null
            ? (await registry.LatestAsync(cancellation)).Required()
            : await registry.GetAsync(Versions.Revision, cancellation);
    }

    private static DateTimeZone Zone(string name) =>
        DateTimeZoneProviders.Tzdb.GetZoneOrNull(name)
        ?? throw new UserErrorException(
            $"{Spelling.Unknown("time zone", name, DateTimeZoneProviders.Tzdb.Ids)} Use an IANA name, such as America/Chicago."
        );
}
