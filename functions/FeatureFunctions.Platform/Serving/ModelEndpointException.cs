namespace FeatureFunctions.Platform.Serving;

/// <summary>
/// An outside model gave no usable answer. There is never an inner exception, because those name the host.
/// </summary>
internal sealed class ModelEndpointException(string cause, bool timedOut = false)
    : Exception($"The model endpoint {cause}.")
{
    public bool TimedOut => timedOut;
}
