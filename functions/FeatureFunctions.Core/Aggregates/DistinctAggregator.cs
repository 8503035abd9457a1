using System.Runtime.InteropServices;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using static FeatureFunctions.Core.Aggregates.HyperLogLog;

namespace FeatureFunctions.Core.Aggregates;

/// <summary>For <c>count_distinct</c>: the count itself while that is small, and then a <see cref="HyperLogLog"/>'s.</summary>
internal sealed class DistinctAggregator : SketchAggregator
{
    public static DistinctAggregator Instance { get; } = new();

    public override IRunningAggregate Start(FeatureDefinition feature) => new Sketch(feature.ExactUpTo);

    protected override IRowBag NewBag(Column values, FeatureDefinition feature) =>
        new Bag(Hashes(values), feature.ExactUpTo);

    /// <summary>Holds the hashes until they are too many, and from then on only the registers.</summary>
    private sealed class Sketch(int exactUpTo) : IRunningAggregate
    {
        private readonly HashSet<ulong> _hashes = [];
        private byte[]? _registers;

        public void Add(Column values)
        {
            foreach (var (row, hash) in Hashes(values).Index())
            {
                if (!values.IsNull(row))
                    Add(hash);
            }
        }

        public void AddStored(BinaryReader reader)
        {
            var isExact = reader.ReadBoolean();
            var stored = reader.ReadCounted();
            if (isExact)
            {
                foreach (var hash in MemoryMarshal.Cast<byte, ulong>(stored.AsSpan()))
                    Add(hash);
                return;
            }

            var registers = ToRegisters();
            for (var i = 0; i < registers.Length; i++)
                registers[i] = Math.Max(registers[i], stored[i]);
        }

        public void Write(BinaryWriter writer)
        {
            writer.Write(_registers is null);
            writer.WriteCounted(_registers ?? MemoryMarshal.AsBytes(_hashes.Order().ToArray().AsSpan()));
        }

        public Value Finish(FeatureDefinition feature)
        {
            if (_registers is null)
                return Value.Of(_hashes.Count);
            Span<int> byRank = stackalloc int[Ranks];
            foreach (var rank in _registers)
                byRank[rank]++;
            return Value.Of(Estimate(byRank, exactUpTo));
        }

        private void Add(ulong hash)
        {
            if (_registers is not null)
                _registers[RegisterOf(hash)] = Math.Max(_registers[RegisterOf(hash)], RankOf(hash));
            else if (_hashes.Add(hash) && _hashes.Count > exactUpTo)
                ToRegisters();
        }

        private byte[] ToRegisters()
        {
            _registers ??= new byte[Registers];
            foreach (var hash in _hashes)
                Add(hash);
            _hashes.Clear();
            return _registers;
        }
    }

    /// <summary>
    /// Counts the rows of each hash. From the first estimate until the bag is empty again, the registers follow those
    /// hashes, and know how many each has of each rank, so that one can fall when its best hash leaves.
    /// </summary>
    private sealed class Bag(ulong[] hashes, int exactUpTo) : IRowBag
    {
        private readonly Dictionary<ulong, int> _rows = [];
        private readonly int[] _byRank = new int[Ranks];
        private readonly byte[] _registers = new byte[Registers];
        private int[]? _hashesByRegisterAndRank;
        private bool _isFollowing;
        private long? _estimate;

        public void Add(int row)
        {
            ref var rows = ref CollectionsMarshal.GetValueRefOrAddDefault(_rows, hashes[row], out var isKnown);
            rows++;
            if (_isFollowing && !isKnown)
                Follow(hashes[row], 1);
        }

        public void Remove(int row)
        {
            ref var rows = ref CollectionsMarshal.GetValueRefOrNullRef(_rows, hashes[row]);
            rows--;
            if (rows > 0)
                return;
            _rows.Remove(hashes[row]);
            if (_isFollowing)
                Follow(hashes[row], -1);
            _isFollowing &= _rows.Count > 0;
        }

        public Value Finish(FeatureDefinition feature)
        {
            if (_rows.Count <= exactUpTo)
                return Value.Of(_rows.Count);
            if (!_isFollowing)
            {
                _isFollowing = true;
                _byRank[0] = Registers;
                foreach (var hash in _rows.Keys)
                    Follow(hash, 1);
            }
            _estimate ??= Estimate(_byRank, exactUpTo);
            return Value.Of(_estimate.Value);
        }

        private void Follow(ulong hash, int change)
        {
            _hashesByRegisterAndRank ??= new int[Registers * Ranks];
            var register = RegisterOf(hash);
            var byRank = _hashesByRegisterAndRank.AsSpan(register * Ranks, Ranks);
            byRank[RankOf(hash)] += change;

            var before = _registers[register];
            var rank = Math.Max(before, RankOf(hash));
            while (rank > 0 && byRank[rank] == 0)
                rank--;
            if (rank == before)
                return;
            _registers[register] = rank;
            _byRank[before]--;
            _byRank[rank]++;
            _estimate = null;
        }
    }
}
