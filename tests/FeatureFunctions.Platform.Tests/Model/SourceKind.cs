namespace FeatureFunctions.Platform.Tests.Model;

/// <summary>The settings of the source under test.</summary>
[Flags]
public enum SourceKind
{
    /// <summary>An event time, an id that is text, and names that replace.</summary>
    Plain = 0,
    LongIds = 1,
    NoIds = 2,
    Versioned = 4,
    Appending = 8,
    Timeless = 16,
    Deleting = 32,
}
