using FeatureFunctions.Core.Data;

namespace FeatureFunctions.Core;

/// <summary>The bounds on what a team may define. docs/limits.md lists them.</summary>
internal static class DefinitionLimits
{
    public const int YamlLength = 1_000_000;
    public const int YamlDepth = 32;

    /// <summary>Counted with every alias expanded.</summary>
    public const int YamlValues = 200_000;

    /// <summary>Characters of keys and values, with every alias expanded.</summary>
    public const int ExpandedYamlLength = 4_000_000;

    public const int NameLength = 64;

    /// <summary>Columns of a source, features of a view, values of a service, and definitions of one kind.</summary>
    public const int Columns = 1_000;

    public const int ExpressionLength = 10_000;
    public const int ExpressionDepth = 100;

    /// <summary>Of a text that <c>||</c> builds, which could otherwise double with each derivation.</summary>
    public const int JoinedTextLength = 65_536;

    /// <summary>The <c>k</c> of <c>last_k</c>.</summary>
    public const int RecentValues = 1_000;

    /// <summary>The <c>exact_up_to</c> of a distinct count or a percentile.</summary>
    public const int ExactValues = 1_024;

    public const int WindowsPerEvent = 1_000;
    public const long Duration = 36_525 * Micros.Day;
    public const long ModelTimeout = 3 * Micros.Minute;

    /// <summary>Characters in all lookup files together.</summary>
    public const int LookupLength = 8_000_000;

    public const int MistakesReported = 50;
}
