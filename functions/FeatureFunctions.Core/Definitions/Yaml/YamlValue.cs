using YamlDotNet.Core;

namespace FeatureFunctions.Core.Definitions.Yaml;

/// <summary>A scalar, list or map of features.yaml, with its place in the file.</summary>
internal sealed class YamlValue(Mark start)
{
    public Mark Start => start;

    /// <summary>Set for a scalar, unless it is empty or a plain <c>null</c>.</summary>
    public string? Scalar { get; init; }

    public ScalarStyle Style { get; init; }

    public IReadOnlyList<YamlValue>? Items { get; init; }

    public IReadOnlyList<YamlEntry>? Entries { get; init; }

    public bool IsNull => Scalar is null && Items is null && Entries is null;

    public string Text =>
        this switch
        {
            { Scalar: { } text } => text,
            { Items: not null } => throw Mistake("Expected a single value here, not a list."),
            { Entries: not null } => throw Mistake("Expected a single value here, not a map."),
            _ => throw Mistake("A value is missing here."),
        };

    public bool Flag =>
        Text.ToLowerInvariant() switch
        {
            "true" or "yes" => true,
            "false" or "no" => false,
            _ => throw Mistake($"Expected true or false, not '{Text}'."),
        };

    /// <summary>A list's items. One value stands for a list of one.</summary>
    public IReadOnlyList<YamlValue> List =>
        Items ?? (Scalar is not null ? [this] : throw Mistake("Expected a list here, such as [a, b]."));

    public IReadOnlyList<YamlEntry> Map =>
        this switch
        {
            { Entries: { } entries } => entries,
            { Items: not null } => throw Mistake(
                "Expected 'name: value' pairs here, not a list. Leave out the dashes or brackets."
            ),
            { Scalar: not null } => throw Mistake(
                "Expected 'name: value' pairs here. Check the indentation, and that a space follows each colon."
            ),
            _ => [],
        };

    public MistakeException Mistake(string message) => new(start, message);

    /// <summary>Reads the text, and gives whatever is wrong with it this place.</summary>
    public T Parse<T>(Func<string, T> parse)
    {
        try
        {
            return parse(Text);
        }
        catch (UserErrorException error)
        {
            throw Mistake(error.Message);
        }
    }

    public T OneOf<T>(string kind, IReadOnlyDictionary<string, T> choices) =>
        choices.TryGetValue(Text, out var choice)
            ? choice
            : throw Mistake(Spelling.UnknownChoice(kind, Text, choices.Keys));

    public T OneOf<T>(string kind)
        where T : struct, Enum =>
        OneOf(kind, Enum.GetValues<T>().ToDictionary(choice => choice.ToString().ToLowerInvariant()));

    /// <summary>
    /// Where a character of the scalar lies in the file. Folding changes only white space, so the rest is counted.
    /// </summary>
    public Mark PlaceOf(int offset, string yaml)
    {
        var lettersToPass = Text.Take(offset).Count(letter => !char.IsWhiteSpace(letter));
        var atEnd = Text.AsSpan(Math.Min(offset, Text.Length)).IsWhiteSpace();
        var first = Style switch
        {
            ScalarStyle.Plain => start.Index,
            ScalarStyle.Folded or ScalarStyle.Literal => yaml.IndexOf('\n', (int)start.Index),
            _ => start.Index + 1,
        };
        var index = (int)start.Index;
        var line = start.Line;
        var column = start.Column;
        while (index < yaml.Length)
        {
            var isLetter = index >= first && !char.IsWhiteSpace(yaml[index]);
            if (lettersToPass == 0 && (isLetter || atEnd))
                break;
            if (isLetter)
                lettersToPass--;
            (line, column) = yaml[index] == '\n' ? (line + 1, 1) : (line, column + 1);
            index++;
        }
        return new(index, line, column);
    }
}

internal sealed record YamlEntry(YamlValue Key, YamlValue Value)
{
    public string Name => Key.Text;
}
