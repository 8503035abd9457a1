using FeatureFunctions.Core;

namespace FeatureFunctions.Formats;

/// <summary>A file may well be valid, but uses something that is not read. It must not be called damaged.</summary>
/// <param name="what">Follows "uses", as in "the codec LZO".</param>
/// <param name="advice">A sentence that says how to write the file instead.</param>
internal sealed class UnsupportedException(string what, string advice)
    : Exception($"uses {what}, which is not supported. {advice}")
{
    public UserErrorException In(string file) => new($"{file} {Message}", this);
}
