using CsCheck;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Events;

namespace FeatureFunctions.Core.Tests.Events;

public class KeyTextTests
{
    [Fact]
    public void Composite_keys_stay_apart_and_sort_as_their_parts_do()
    {
        var part = Gen.Char["\0\u0001\u0002a"].Array[0, 3].Select(letters => new string(letters));
        foreach (var (a, b, c, d) in Gen.Select(part, part, part, part).Draw(5000))
        {
            var expected = a != c ? string.CompareOrdinal(a, c) : string.CompareOrdinal(b, d);
            Assert.Equal(Math.Sign(expected), Math.Sign(string.CompareOrdinal(Key(a, b), Key(c, d))));
        }
    }

    private static string Key(params string[] parts) =>
        KeyText.At([.. parts.Select(part => Column.Of(DataType.String, Value.Of(part)))], 0);
}
