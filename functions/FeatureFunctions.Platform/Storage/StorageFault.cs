using Azure;
using FeatureFunctions.Core;
using Microsoft.Azure.Cosmos;
using Microsoft.Data.Sqlite;

namespace FeatureFunctions.Platform.Storage;

internal static class StorageFault
{
    /// <summary>
    /// A sentence that is safe to show when a store failed, else null. The SDKs' own messages list URLs and headers, so
    /// they stay out.
    /// </summary>
    public static string? Describe(Exception failure) =>
        failure switch
        {
            RequestFailedException { Status: 0 } => "Storage did not answer.",
            RequestFailedException refused => $"Storage answered {refused.Status} {refused.ErrorCode}".TrimEnd() + ".",

            // The Azure SDK gathers the failures of its tries, time-outs among them.
            AggregateException tries
                when tries.InnerExceptions.All(each => each is OperationCanceledException or IOException) =>
                "Storage did not answer in time.",
            AggregateException tries => tries
                .InnerExceptions.Select(Describe)
                .LastOrDefault(cause => cause is not null),
            CosmosException refused => $"Cosmos DB answered {(int)refused.StatusCode} {refused.StatusCode}.",
            SqliteException refused => refused.Message,
            _ => failure.InnerException is { } cause ? Describe(cause) : null,
        };

    /// <summary>Whether trying again later could help.</summary>
    public static bool MayPass(Exception failure) =>
        failure is not UserErrorException
        && (
            Describe(failure) is not null
            || failure
                is OperationCanceledException
                    or TimeoutException
                    or HttpRequestException
                    or (IOException and not (FileNotFoundException or EndOfStreamException))
        );
}
