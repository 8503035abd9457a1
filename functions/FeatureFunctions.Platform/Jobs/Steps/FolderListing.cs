using FeatureFunctions.Formats.Storage;
using FeatureFunctions.Platform.Jobs.Ledger;

namespace FeatureFunctions.Platform.Jobs.Steps;

/// <summary>The blobs that a folder consists of, as the caller who uploaded it whole named them.</summary>
internal sealed record FolderListing(IReadOnlyList<string> Paths)
{
    public Task SaveAsync(IFileStore work, string batchId, CancellationToken cancellation) =>
        work.WriteJsonAsync(PathOf(batchId), this, cancellation);

    /// <summary>Null for a batch of uploads that merely came together.</summary>
    public static async Task<FolderListing?> LoadAsync(IFileStore work, Job batch, CancellationToken cancellation) =>
        batch.Path is null ? null : await work.ReadJsonAsync<FolderListing>(PathOf(batch.Id), cancellation);

    private static string PathOf(string batchId) => $"{StoredPlans.Folder(batchId)}folder.json";
}
