using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;

namespace FeatureFunctions.Core.Aggregates;

/// <summary>
/// An aggregate of a run of events that can still take more. The default value is the start: the empty run.
/// However a run is cut up and merged again, <see cref="Finish"/> gives the same bits.
/// </summary>
internal interface IPartial<TSelf>
    where TSelf : struct, IPartial<TSelf>
{
    /// <summary>Takes in a value, not null, that is later than all before it.</summary>
    void Add(Column values, int row);

    /// <summary>Afterwards the two share nothing that either will change.</summary>
    void Merge(in TSelf later);

    Value Finish(FeatureDefinition feature);

    void Write(BinaryWriter writer);

    static abstract TSelf Read(BinaryReader reader);
}
