using System.Security.Cryptography;
using System.Text;

namespace FeatureFunctions.Platform.Intake;

/// <summary>One version of a blob that a user put in a container.</summary>
internal sealed record UploadedBlob(string Path, string ETag, DateTimeOffset Modified, BlobSigns Signs)
{
    /// <summary>A part of a folder that a command is putting. It waits until the command names them all.</summary>
    public bool IsHeld { get; init; }

    /// <summary>The first folder of the path: the source, or the service, that it is meant for.</summary>
    public string Subject => SubjectOf(Path);

    public static string SubjectOf(string path) => path.Split('/', 2) is [var subject, _] ? subject : "";

    /// <summary>The same however often, and by whichever trigger, this version is noticed.</summary>
    public string JobId(string prefix) =>
        $"{prefix}-{Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes($"{Path}\n{ETag}")))[..20]}";

    /// <summary>
    /// Storage keeps the time to the second only, so within that second the moment of noticing orders the uploads.
    /// </summary>
    public DateTimeOffset Arrival(DateTimeOffset now) =>
        new(
            Math.Clamp(
                now.UtcTicks,
                Modified.UtcTicks,
                Modified.UtcTicks + TimeSpan.TicksPerSecond - TimeSpan.TicksPerMicrosecond
            ),
            TimeSpan.Zero
        );
}
