using Azure.Storage.Blobs;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Formats.Delta;
using FeatureFunctions.Formats.Input.Folders;
using FeatureFunctions.Platform.History;
using FeatureFunctions.Platform.Intake;
using FeatureFunctions.Platform.Jobs.Ledger;

namespace FeatureFunctions.Platform.Jobs.Steps;

/// <summary>Says when new parts leave a folder's earlier ones in history, so that rows may count twice.</summary>
internal sealed class EarlierParts(BlobContainerClient uploads, SourceDefinition source, DeltaSnapshot history)
{
    private IEnumerable<string> Supplying => history.AllFiles.SelectMany(file => file.Uploads).Distinct();

    /// <param name="origins">The uploads that the job takes in.</param>
    public async Task<string?> NoticeAsync(Job job, IReadOnlyCollection<string> origins, CancellationToken cancellation)
    {
        var isFolder = job is { Kind: JobKind.Batch, Path: not null };
        if (source.Uploads == UploadMode.Replace)
            return isFolder ? null : await OfDeletedAsync(origins, cancellation);

        var folder = SourceHistory.UploadOrigin + job.Path;
        if (!isFolder || !Supplying.Any(origin => origin.StartsWith(folder + "/", StringComparison.Ordinal)))
            return null;
        return $"The source has 'uploads: append', so the rows of earlier uploads under {folder} stay beside these. "
            + "If these were meant in their place, withdraw the folder and upload it again.";
    }

    // A Spark job that overwrites a folder deletes its parts and writes others under new names.
    private async Task<string?> OfDeletedAsync(IReadOnlyCollection<string> origins, CancellationToken cancellation)
    {
        var folders = origins.Where(WorkFiles.IsPart).Select(FolderOf).ToHashSet();
        if (folders.Count == 0)
            return null;

        var earlier = Supplying
            .Where(origin => WorkFiles.IsPart(origin) && folders.Contains(FolderOf(origin)))
            .Except(origins)
            .Select(origin => origin[SourceHistory.UploadOrigin.Length..])
            .ToList();
        var stored = await uploads.FindAllAsync(earlier, cancellation);
        var deleted = earlier.FindAll(path => !stored.ContainsKey(path));
        if (deleted.Count == 0)
            return null;
        return $"Earlier parts of this folder were deleted, but their rows still count: {deleted.Count} in all, such as uploads/{deleted[0]}. "
            + "If the new parts were meant in their place, take them back with 'featurefn withdraw'.";
    }

    private static string FolderOf(string origin) => origin[..origin.LastIndexOf('/')];
}
