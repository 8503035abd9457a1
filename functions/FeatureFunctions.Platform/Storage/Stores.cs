using Azure.Data.Tables;
using Azure.Storage.Blobs;
using FeatureFunctions.Formats.Storage;

namespace FeatureFunctions.Platform.Storage;

/// <summary>Every place where one deployment keeps something.</summary>
/// <param name="Uploads">Container <c>uploads</c>: users' files, under their source's name.</param>
/// <param name="Requests">Container <c>requests</c>: users' read instances, under their service's name.</param>
/// <param name="TrainingSets">Container <c>training-sets</c>: what is made of those.</param>
/// <param name="Offline">Container <c>offline</c>: the Delta tables of history and features.</param>
/// <param name="Models">Container <c>models</c>: published models.</param>
/// <param name="Work">Container <c>work</c>: what jobs and streams keep between steps, and rejected rows.</param>
internal sealed record Stores(
    BlobContainerClient Uploads,
    BlobContainerClient Requests,
    BlobContainerClient TrainingSets,
    IFileStore Offline,
    IFileStore Models,
    IFileStore Work,
    TableClient RegistryTable,
    TableClient JobsTable,
    IOnlineStore Online
)
{
    /// <summary>
    /// The same items as <see cref="Online"/>, for jobs and streams. Its turns leave room for predictions.
    /// </summary>
    public IOnlineStore OnlineWork
    {
        get => field ?? Online;
        init;
    }
}
