using FeatureFunctions.Core.Data;

namespace FeatureFunctions.Platform.Monitoring.Verify;

/// <summary>What the online store gave for one key at one instant.</summary>
/// <param name="Values">One for each feature of the view, defaults applied. Null when it gave none.</param>
internal sealed record Observation(string Key, long At, Value[]? Values)
{
    /// <summary>The version of history that was surely online when the item was read.</summary>
    public required long Settled { get; init; }

    /// <summary>When it was asked for, by the clock.</summary>
    public required long ReadAt { get; init; }

    /// <summary>Whether the view's items have been rebuilt since.</summary>
    public bool RepairedSince { get; init; }

    /// <summary>The inputs of the request's own event, where that was counted.</summary>
    public Value[]? Request { get; init; }

    public string? Problem { get; init; }

    /// <summary>The item cannot be read, which no event explains.</summary>
    public bool IsDamaged { get; init; }

    public bool Agrees(int feature, Value expected) =>
        Values?[feature] is { } served
        && (
            served == expected
            || (served.Type == DataType.Double && expected.Type == DataType.Double && served.Number == expected.Number)
        );
}
