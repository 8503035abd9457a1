using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;

namespace FeatureFunctions.Core.Aggregates;

/// <summary>For <c>last_k</c>: the latest values, newest first.</summary>
internal sealed class RecentAggregator : SketchAggregator
{
    public static RecentAggregator Instance { get; } = new();

    public override IRunningAggregate Start(FeatureDefinition feature) => new Sketch(feature.K);

    protected override IRowBag NewBag(Column values, FeatureDefinition feature) => new Bag(values);

    // Where every row counts, the latest values are the last rows of the range, and no bag is needed.
    protected override void Slide(Column values, ReadOnlySpan<RowRange> ranges, Results results)
    {
        if (values.Nulls is not null || results.Extra is not null)
        {
            base.Slide(values, ranges, results);
            return;
        }

        foreach (var (feature, lists) in results.Features.Zip(results.Columns))
        {
            var space = new long[feature.K];
            foreach (var range in ranges)
            {
                var latest = space.AsSpan(0, Math.Min(space.Length, range.End - range.Start));
                for (var i = 0; i < latest.Length; i++)
                    latest[i] = values.Bits[range.End - 1 - i];
                lists.AddList(PackedList.Of(values, latest));
            }
        }
    }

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

        public void Add(int row)
        {
            if (_rows.Count == _gone || _rows[^1] < row)
                _rows.Add(row);
            else
                _rows.Insert(~Find(row), row);
        }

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
            Span<long> latest = stackalloc long[Math.Min(feature.K, _rows.Count - _gone)];
            for (var i = 0; i < latest.Length; i++)
                latest[i] = values.Bits[_rows[^(i + 1)]];
            return Value.FromPool(_type, PackedList.Of(values, latest));
        }

        private int Find(int row) => _rows.BinarySearch(_gone, _rows.Count - _gone, row, null);
    }
}
