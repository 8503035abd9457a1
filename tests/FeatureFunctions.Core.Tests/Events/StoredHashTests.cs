using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Events;

namespace FeatureFunctions.Core.Tests.Events;

/// <summary>Deployments hold data under these. If one fails, mend the code, not the test.</summary>
public sealed class StoredHashTests
{
    [Fact]
    public void The_short_hash_of_an_id_never_changes()
    {
        Column[] id = [Column.Of(DataType.String, Value.Of("é😀")), Column.Of(DataType.Long, Value.Of(-7))];

        Assert.Equal([0xBC2379AD4FDFUL], EventHashes.Short(id));
    }

    [Fact]
    public void The_shard_of_a_key_never_changes() => Assert.Equal(387_299, KeyText.Shard("é😀", 1_000_000));
}
