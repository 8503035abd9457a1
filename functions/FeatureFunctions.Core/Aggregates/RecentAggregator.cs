using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;

namespace FeatureFunctions.Core.Aggregates;

/// <summary>For <c>last_k</c>: the latest values, newest first.</summary>
internal sealed class RecentAggregator : SketchAggregator
{
    public static RecentAggregator Instance { get; } = new();

    public override IRunningAggregate Start(FeatureDefinition feature) => new Sketch(feature.K);

    protected override IRowBag NewBag(Column values, FeatureDefinition feature) => new Bag(values);

    private sealed class Sketch(int k) : IRunningAggregate
    {
        private readonly Queue<Value> _latest = [];

        public void Add(Column values)
        {
            for (var row = 0; row < values.Length; row++)
            {
                if (!values.IsNull(row))
                    Add(values[row]);
            }
        }

        public void AddStored(BinaryReader reader)
        {
            for (var left = reader.ReadCount(); left > 0; left--)
                Add(reader.ReadValue());
        }

        public void Write(BinaryWriter writer)
        {
            writer.Write7BitEncodedInt(_latest.Count);
            foreach (var value in _latest)
                writer.WriteValue(value);
        }

        public Value Finish(FeatureDefinition feature) => Value.List(feature.Type, _latest.Reverse());

        private void Add(Value value)
        {
            _latest.Enqueue(value);
            if (_latest.Count > k)
                _latest.Dequeue();
        }
    }

    /// <summary>The rows in ascending order, after the first <c>_gone</c>. Nearly all come last and leave first.</summary>
    private sealed class Bag(Column values) : IRowBag
    {
        private readonly List<int> _rows = [];
        private readonly DataType _type = values.Type.ListOf()!.Value;
        private int _gone;

        public void Add(int row) =>
            _rows.Insert(_rows.Count == _gone || _rows[^1] < row ? _rows.Count : ~Find(row), row);

        public void Remove(int row)
        {
            if (_rows[_gone] == row)
                _gone++;
            else
                _rows.RemoveAt(Find(row));

            if (2 * _gone < _rows.Count)
                return;
            _rows.RemoveRange(0, _gone);
            _gone = 0;
        }

        public Value Finish(FeatureDefinition feature)
        {
            Span<int> latest = stackalloc int[Math.Min(feature.K, _rows.Count - _gone)];
            for (var i = 0; i < latest.Length; i++)
                latest[i] = _rows[^(i + 1)];
            return Value.FromPool(_type, PackedList.Of(values, latest));
        }

        private int Find(int row) => _rows.BinarySearch(_gone, _rows.Count - _gone, row, null);
    }
}
