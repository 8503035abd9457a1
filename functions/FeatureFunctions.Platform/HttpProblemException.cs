namespace FeatureFunctions.Platform;

/// <summary>
/// A failure with an HTTP status of its own. The detail is shown to the caller, so it holds no secret.
/// </summary>
internal sealed class HttpProblemException(int status, string detail) : Exception(detail)
{
    public int Status { get; } = status;

    /// <summary>When the same request is worth sending again.</summary>
    public TimeSpan? RetryAfter { get; init; }
}
