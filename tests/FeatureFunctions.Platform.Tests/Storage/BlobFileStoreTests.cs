using FeatureFunctions.Formats.Storage;
using FeatureFunctions.Platform.Tests.Fixtures;

namespace FeatureFunctions.Platform.Tests.Storage;

public sealed class BlobFileStoreTests
{
    [Fact]
    public async Task Files_are_written_listed_and_deleted()
    {
        var files = (await TestStorage.NewStoresAsync()).Work;
        Assert.Null(await files.ReadAsync("t/a", default));
        foreach (var path in new[] { "t/b@2 #é?%41", "t/a", "t/B", "u/a" })
            await files.WriteAsync(path, new byte[] { 1, 2 }, default);
        await files.WriteAsync("t/a", Array.Empty<byte>(), default);
        await files.DeleteAsync("u/a", default);
        await files.DeleteAsync("u/a", default);

        Assert.Equal(
            [new("t/B", 2), new("t/a", 0), new StoredFile("t/b@2 #é?%41", 2)],
            await files.ListAsync("t/", default).ToListAsync()
        );
        Assert.Equal([1, 2], (await files.ReadAsync("t/b@2 #é?%41", default)).Value.ToArray());
        Assert.True((await files.ReadAsync("t/a", default)).Value.IsEmpty);
        Assert.Null(await files.ReadAsync("u/a", default));
    }

    [Fact]
    public async Task One_of_several_racing_creators_wins()
    {
        var files = (await TestStorage.NewStoresAsync()).Offline;
        var won = await Task.WhenAll(
            Enumerable.Range(0, 8).Select(writer => files.TryCreateAsync("log/0", new[] { (byte)writer }, default))
        );

        Assert.Single(won, true);
        Assert.True(won[(await files.ReadAsync("log/0", default)).Value.Span[0]]);
    }

    [Theory]
    [InlineData("a/../../models/x")]
    [InlineData("a\\..\\x")]
    [InlineData("/x")]
    public async Task A_path_cannot_leave_its_prefix(string path)
    {
        var files = (await TestStorage.NewStoresAsync()).Work;
        await Assert.ThrowsAsync<ArgumentException>(() => files.WriteAsync(path, new byte[1], default));
    }
}
