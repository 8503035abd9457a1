using System.Numerics;
using System.Runtime.InteropServices;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using static FeatureFunctions.Core.Aggregates.Quantiles;

namespace FeatureFunctions.Core.Aggregates;

/// <summary>For <c>percentile</c> and <c>median</c>. See <see cref="Quantiles"/>.</summary>
internal sealed class PercentileAggregator : SketchAggregator
{
    public static PercentileAggregator Instance { get; } = new();

    public override IRunningAggregate Start(FeatureDefinition feature) => new Sketch(feature.ExactUpTo);

    protected override IRowBag NewBag(Column values, FeatureDefinition feature) => new Bag(values, feature.ExactUpTo);

    // Adding zero makes minus zero plain, so that equal values are the same bits in whatever order they lie.
    private static double NumberAt(Column values, int row) =>
        (values.Type == DataType.Double ? values.Doubles[row] : values.Bits[row]) + 0.0;

    /// <summary>Holds the values until they are too many, and from then on only the counts of their buckets.</summary>
    private sealed class Sketch(int exactUpTo) : IRunningAggregate
    {
        private readonly List<double> _values = [];
        private readonly Dictionary<int, long> _buckets = [];

        public void Add(Column values)
        {
            for (var row = 0; row < values.Length; row++)
            {
                if (!values.IsNull(row))
                    _values.Add(NumberAt(values, row));
            }
            Settle();
        }

        public void AddStored(BinaryReader reader)
        {
            _values.AddRange(MemoryMarshal.Cast<byte, double>(reader.ReadCounted().AsSpan()));
            var bucket = -GreatestBucket;
            for (var left = reader.ReadCount(); left > 0; left--)
            {
                bucket += reader.Read7BitEncodedInt();
                Count(bucket, reader.Read7BitEncodedInt64());
            }
            Settle();
        }

        public void Write(BinaryWriter writer)
        {
            writer.WriteCounted(MemoryMarshal.AsBytes(CollectionsMarshal.AsSpan(_values)));
            writer.Write7BitEncodedInt(_buckets.Count);
            var previous = -GreatestBucket;
            foreach (var bucket in _buckets.Keys.Order())
            {
                writer.Write7BitEncodedInt(bucket - previous);
                writer.Write7BitEncodedInt64(_buckets[bucket]);
                previous = bucket;
            }
        }

        public Value Finish(FeatureDefinition feature)
        {
            if (_buckets.Count == 0)
                return _values.Count == 0 ? Value.Null : Value.Of(Interpolate([.. _values.Order()], feature.P));

            var ascending = new Queue<int>(_buckets.Keys.Order());
            var rank = RankOf(_buckets.Values.Sum(), feature.P);
            while (rank > _buckets[ascending.Peek()])
                rank -= _buckets[ascending.Dequeue()];
            return Value.Of(ValueOf(ascending.Peek()));
        }

        private void Settle()
        {
            if (_buckets.Count == 0 && _values.Count <= exactUpTo)
                return;
            foreach (var value in _values)
                Count(BucketOf(value), 1);
            _values.Clear();
        }

        private void Count(int bucket, long more) =>
            CollectionsMarshal.GetValueRefOrAddDefault(_buckets, bucket, out _) += more;
    }

    /// <summary>
    /// A small bag keeps its values sorted. A large one keeps them unsorted, with a Fenwick tree of its buckets' counts. It
    /// turns large at twice the exact size and small at that size, so a window that hovers there is not rebuilt for
    /// each row. In between, a small bag finds its bucket by rank.
    /// </summary>
    private sealed class Bag(Column values, int exactUpTo) : IRowBag
    {
        private const int Places = (2 * GreatestBucket) + 1;

        private readonly double[] _sorted = new double[(2 * exactUpTo) + 1];
        private readonly Dictionary<double, int> _large = [];
        private int[]? _tree;
        private int _count;

        private bool IsLarge => _large.Count > 0;

        public void Add(int row)
        {
            var value = NumberAt(values, row);
            if (!IsLarge && _count == _sorted.Length)
                Array.ForEach(_sorted, AddLarge);

            if (IsLarge)
            {
                AddLarge(value);
            }
            else
            {
                var place = CountBelow(value);
                _sorted.AsSpan(place.._count).CopyTo(_sorted.AsSpan(place + 1));
                _sorted[place] = value;
            }
            _count++;
        }

        public void Remove(int row)
        {
            var value = NumberAt(values, row);
            _count--;
            if (!IsLarge)
            {
                var place = CountBelow(value);
                _sorted.AsSpan((place + 1)..(_count + 1)).CopyTo(_sorted.AsSpan(place));
                return;
            }

            RemoveLarge(value);
            if (_count > exactUpTo)
                return;
            double[] left = [.. _large.SelectMany(pair => Enumerable.Repeat(pair.Key, pair.Value)).Order()];
            left.CopyTo(_sorted, 0);
            Array.ForEach(left, RemoveLarge);
            _large.TrimExcess();
        }

        public Value Finish(FeatureDefinition feature)
        {
            if (_count <= exactUpTo)
                return _count == 0 ? Value.Null : Value.Of(Interpolate(_sorted.AsSpan(0, _count), feature.P));
            var rank = (int)RankOf(_count, feature.P);
            return Value.Of(ValueOf(IsLarge ? BucketAt(rank) : BucketOf(_sorted[rank - 1])));
        }

        private int CountBelow(double value)
        {
            var low = 0;
            var high = _count;
            while (low < high)
            {
                var middle = (low + high) >>> 1;
                if (_sorted[middle] < value)
                    low = middle + 1;
                else
                    high = middle;
            }
            return low;
        }

        private void AddLarge(double value)
        {
            CollectionsMarshal.GetValueRefOrAddDefault(_large, value, out _)++;
            Count(value, 1);
        }

        private void RemoveLarge(double value)
        {
            _large[value]--;
            if (_large[value] == 0)
                _large.Remove(value);
            Count(value, -1);
        }

        private void Count(double value, int change)
        {
            _tree ??= new int[Places + 1];
            for (var node = BucketOf(value) + GreatestBucket + 1; node <= Places; node += node & -node)
                _tree[node] += change;
        }

        private int BucketAt(int rank)
        {
            var before = 0;
            for (var step = 1 << BitOperations.Log2(Places); step > 0; step /= 2)
            {
                if (before + step > Places || _tree![before + step] >= rank)
                    continue;
                before += step;
                rank -= _tree[before];
            }
            return before - GreatestBucket;
        }
    }
}
