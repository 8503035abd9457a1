using System.Runtime.InteropServices;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;

namespace FeatureFunctions.Core.Aggregates;

/// <summary>For <c>last_k</c>: the latest values, newest first.</summary>
internal sealed class RecentAggregator : SketchAggregator
{
    private const int ListsAtOnce = 128;

    public static RecentAggregator Instance { get; } = new();

    public override IRunningAggregate Start(FeatureDefinition feature) => new Sketch(feature.K);

    protected override IRowBag NewBag(Column values, FeatureDefinition feature) => new Bag(values);

    // Where every row counts, a list is the last rows of its range, so the ranges can be taken in any order. Making the
    // lists in the order of the result lays them out in memory as they will be read, which is most of their cost.
    protected override Column[]? TryInRowOrder(
        Column values,
        FeatureDefinition[] features,
        ReadOnlySpan<RowRange> ranges,
        int[] rangeOfRow
    )
    {
        if (values.Nulls is not null)
            return null;

        var used = new List<RowRange>(ranges.Length);
        var codesFromOne = new int[ranges.Length];
        var codes = GC.AllocateUninitializedArray<long>(rangeOfRow.Length);
        for (var row = 0; row < codes.Length; row++)
        {
            ref var code = ref codesFromOne[rangeOfRow[row]];
            if (code == 0)
            {
                used.Add(ranges[rangeOfRow[row]]);
                code = used.Count;
            }
            codes[row] = code - 1;
        }
        return Array.ConvertAll(features, feature => new Column(
            feature.Type,
            codes,
            null,
            Lists(values, feature.K, CollectionsMarshal.AsSpan(used))
        ));
    }

    // All values of some lists are gathered before any is made, so that the waits for memory overlap.
    private static void MakeLists(
        Column values,
        int k,
        ReadOnlySpan<RowRange> ranges,
        Span<long> space,
        Span<string> lists
    )
    {
        for (var i = 0; i < ranges.Length; i++)
        {
            var latest = values.Bits.AsSpan(Math.Max(ranges[i].Start, ranges[i].End - k)..ranges[i].End);
            latest.CopyTo(space[(i * k)..]);
        }

        for (var i = 0; i < ranges.Length; i++)
        {
            var latest = space.Slice(i * k, Math.Min(k, ranges[i].End - ranges[i].Start));
            latest.Reverse();
            lists[i] = PackedList.Of(values, latest);
        }
    }

    private static string[] Lists(Column values, int k, ReadOnlySpan<RowRange> ranges)
    {
        var space = new long[k * ListsAtOnce];
        var lists = new string[ranges.Length];
        for (var first = 0; first < lists.Length; first += ListsAtOnce)
        {
            var count = Math.Min(ListsAtOnce, lists.Length - first);
            MakeLists(values, k, ranges.Slice(first, count), space, lists.AsSpan(first, count));
        }
        return lists;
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
