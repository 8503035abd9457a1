using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Platform.History.Erasing;

namespace FeatureFunctions.Platform.Jobs.Steps;

/// <summary>A store above the jobs that may hold erased keys too.</summary>
internal interface IErasable
{
    /// <summary>May run twice, and beside itself.</summary>
    Task EraseAsync(Project project, ErasedKeys keys, CancellationToken cancellation);
}
