using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Online;
using FeatureFunctions.Core.Online.Stored;
using FeatureFunctions.Platform.Online.Items;
using FeatureFunctions.Platform.Storage;

namespace FeatureFunctions.Platform.Tests.Fixtures;

internal static class StoredHeads
{
    /// <summary>Changes a key's head behind the platform's back.</summary>
    public static async Task ChangeHeadAsync(
        this Stores stores,
        ViewDefinition view,
        string key,
        Func<KeyHead, KeyHead> change
    )
    {
        var stored = (await new ItemReader(stores.Online, stores.Work, view, null).ReadHeadsAsync([key], default))[0];
        var content = await new ItemCodec(stores.Work, view).EncodeAsync(
            new ItemAddresses(view).Head(key),
            now: 0,
            writer => KeyFormat.WriteHead(writer, change(stored.Head)),
            default
        );
        Assert.True(
            await stores.Online.TryWriteAsync(new ItemAddresses(view).Head(key), content, stored.Item?.ETag, default)
        );
    }
}
