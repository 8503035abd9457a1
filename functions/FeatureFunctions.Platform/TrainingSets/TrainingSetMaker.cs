using FeatureFunctions.Core;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions.Loading;
using FeatureFunctions.Formats.Input;
using FeatureFunctions.Platform.History;
using FeatureFunctions.Platform.Offline;
using FeatureFunctions.Platform.Registry;
using NodaTime;

namespace FeatureFunctions.Platform.TrainingSets;

/// <param name="Manifest">To be called once the rows have all been read.</param>
internal sealed record TrainingSet(RowSet Rows, Func<TrainingSetManifest> Manifest);

/// <summary>Makes a training set with its manifest, or makes one again from a manifest.</summary>
internal sealed class TrainingSetMaker(IRegistry registry, OfflineTables tables)
{
    public async Task<TrainingSet> MakeAsync(
        TrainingSetRequest request,
        InputFile? instances,
        TrainingSetManifest? earlier,
        CancellationToken cancellation
    )
    {
        var applied = earlier is null
            ? (await registry.LatestAsync(cancellation)).Required()
            : new(
                earlier.Revision,
                default,
                ProjectLoader.Load(earlier.Definitions, idsCompareAsText: earlier.FormatVersion == 1)
            );
        var project = applied.Project;
        if (request.Service is { } named && project.Service(named).Training?.AsKnown == true)
            request = request with { AsKnown = true };
        var findings = new JoinFindings();
        var builder = new TrainingSetBuilder(tables)
        {
            Versions = earlier?.TableVersions,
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
        var digest = new RowDigest(rows.Fields.Count);
        IReadOnlyList<string> warnings = [];
        return new(rows with { Batches = Digested() }, Manifest);

        TrainingSetManifest Manifest() =>
            new(request, rows.TableVersions, digest.Rows, digest.ToString(), applied.Revision, project.Files)
            {
                Coverage = findings.Coverage,
                Warnings = warnings,
            };

        async IAsyncEnumerable<Batch> Digested()
        {
            await foreach (var batch in rows.Batches.WithCancellation(cancellation))
            {
                digest.Add(batch);
                yield return batch;
            }
            if (earlier is not null && earlier.Digest != digest.ToString())
            {
                throw new RefusedException(
                    "These rows differ from the set that the manifest describes, so nothing was written. "
                        + "Check that the file of instances is unchanged, "
                        + "and that this is the deployment that made the set."
                );
            }
            warnings = await findings.WarningsAsync(cancellation);
        }
    }

    private static DateTimeZone Zone(string name) =>
        DateTimeZoneProviders.Tzdb.GetZoneOrNull(name)
        ?? throw new UserErrorException(
            $"{Spelling.Unknown("time zone", name, DateTimeZoneProviders.Tzdb.Ids)} Use an IANA name, such as America/Chicago."
        );
}
