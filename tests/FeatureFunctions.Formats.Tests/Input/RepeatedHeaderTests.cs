using FeatureFunctions.Formats.Input;
using static FeatureFunctions.Formats.Tests.Input.Loaded;

namespace FeatureFunctions.Formats.Tests.Input;

/// <summary>A file of read instances has its own columns passed on, so none may hide another.</summary>
public class RepeatedHeaderTests
{
    private const string Csv = "y,key,Y,y\n1,A,2,3\n";

    private static readonly ReadPlan PassingOn = Plan("key:string") with { KeepOriginal = true };

    [Fact]
    public async Task A_repeated_header_is_refused_with_both_places() =>
        Assert.StartsWith("sample: columns 1 and 4 are both named 'y'", await Refusal(File(Csv), PassingOn));

    [Fact]
    public async Task A_repeated_property_rejects_its_object()
    {
        var loaded = await From(File("{\"key\":\"A\",\"y\":1}\n{\"y\":2,\"key\":\"B\",\"y\":3}\n"), PassingOn);

        Assert.Equal(["A|1"], loaded.Originals);
        Assert.Contains("two properties named 'y'", Assert.Single(loaded.Rejected).Reason);
    }

    [Fact]
    public async Task An_upload_may_repeat_a_header_that_it_does_not_read() =>
        Assert.Equal(["A"], (await From(Csv, "key:string")).Rows);
}
