namespace FeatureFunctions.Core.Definitions.Yaml;

/// <summary>The definitions cannot be used. The message has one line for each mistake, in the file's order.</summary>
internal sealed class InvalidDefinitionsException(IReadOnlyList<DefinitionMistake> mistakes)
    : UserErrorException(string.Join('\n', mistakes))
{
    public IReadOnlyList<DefinitionMistake> Mistakes { get; } = mistakes;
}

internal sealed record DefinitionMistake(int Line, int Column, string Message)
{
    private const int LongestShown = 1_000;

    public override string ToString()
    {
        var shown = Message.Length > LongestShown ? Message[..LongestShown] + "..." : Message;
        return $"{DefinitionFiles.YamlName}:{Line}:{Column}: {shown.ReplaceLineEndings(" ")}";
    }
}
