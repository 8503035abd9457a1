using CsCheck;
using FeatureFunctions.Core.Data;

namespace FeatureFunctions.Core.Tests.Data;

public class TextPoolTests
{
    [Fact]
    public void Texts_get_one_code_only_if_they_are_equal()
    {
        // Few characters, so that texts differ just where they stop fitting a slot: in length, in a zero, or in a high
        // byte.
        var texts = Gen.Select(Gen.String[Gen.Char["\0a\u00FF\u0161"], 0, 3], Gen.OneOf(0, 0, 7, 8, 9, 10), Gen.Bool)
            .Select(
                (text, padding, before) => before ? new string('\0', padding) + text : text + new string('a', padding)
            );
        var pool = new TextPool();
        var seen = new List<string>();
        foreach (var text in texts.Draw(3000))
        {
            Assert.Equal(seen.FindIndex(text.Equals), pool.Find(text));
            if (!seen.Contains(text))
                seen.Add(text);
            Assert.Equal(seen.FindIndex(text.Equals), pool.CodeOf(text.AsSpan()));
        }
        Assert.Equal(seen, pool.ToArray());
    }
}
