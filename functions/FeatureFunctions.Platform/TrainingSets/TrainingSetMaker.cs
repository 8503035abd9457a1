using FeatureFunctions.Core;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions.Loading;
using FeatureFunctions.Formats.Input;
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
        var project = applied.Project;
        if (request.Service is { } named && project.Service(named).Training?.AsKnown == true)
            request = request with { AsKnown = true };
        var findings = new JoinFindings();
        var builder = new TrainingSetBuilder(tables)
        {
            Versions = earlier?.TableVersions ?? Versions?.Tables,
            Piece = Piece,
            InstanceZone = request.TimeZone is { } zone ? Zone(zone) : null,
            AsKnown = request.AsKnown,
            Findings = findings,
        };
        var rows = await (
            (instances, request.Service) switch
            {
                ({ } file, { } service) => builder.ForInstancesAsync(
                    file,
                    project.Service(service),
                    request.TimeColumn,
                    cancellation
                ),
                ({ } file, null) => builder.ForInstancesAsync(
                    file,
                    project.Features(request.Features ?? []),
                    request.TimeColumn,
                    cancellation
                ),
                _ => builder.ForServiceAsync(
                    applied,
                    project.Service(request.Service ?? ""),
                    request.From,
                    request.To,
                    cancellation
                ),
            }
        );
        return new(request, applied, rows, findings, earlier);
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
