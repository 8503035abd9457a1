using FeatureFunctions.Core.Aggregates;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;

namespace FeatureFunctions.Core.Online;

/// <summary>The running aggregates of a view's measures: of its sketches, or of all the others. Events come in order.</summary>
internal sealed class Partials(IReadOnlyList<FeatureDefinition> measures, bool ofSketches)
{
    private readonly IRunningAggregate?[] _aggregates =
    [
        .. measures.Select(measure =>
            SketchPages.IsSketch(measure) == ofSketches ? Aggregator.For(measure).Start(measure) : null
        ),
    ];

    public void Add(IReadOnlyList<KeyEvent> events)
    {
        for (var i = 0; i < _aggregates.Length; i++)
            _aggregates[i]?.Add(KeyEvents.Input(measures[i], i, events));
    }

    /// <param name="stored">A result of <see cref="ToBytes"/>.</param>
    public void AddStored(byte[] stored)
    {
        using var reader = new BinaryReader(new MemoryStream(stored));
        foreach (var aggregate in _aggregates)
            aggregate?.AddStored(reader);
    }

    public byte[] ToBytes()
    {
        using var bytes = new MemoryStream();
        using var writer = new BinaryWriter(bytes);
        foreach (var aggregate in _aggregates)
            aggregate?.Write(writer);
        return bytes.ToArray();
    }

    /// <summary>Null for a measure of the other kind.</summary>
    public Value? Finish(int measure) => _aggregates[measure]?.Finish(measures[measure]);
}
