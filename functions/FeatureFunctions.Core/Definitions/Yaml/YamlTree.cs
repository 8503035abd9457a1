using YamlDotNet.Core;
using YamlDotNet.Core.Events;

namespace FeatureFunctions.Core.Definitions.Yaml;

/// <summary>Builds <see cref="YamlValue"/>s from the parser's events, within <see cref="DefinitionLimits"/>.</summary>
internal sealed class YamlTree(string yaml, Mistakes mistakes)
{
    private const string SyntaxAdvice =
        "Check the indentation, the brackets and the space after each colon, here and just above. "
        + "Put a value in \"double quotes\" if it starts with a quote or a symbol, holds ': "
        + "', or holds a brace inside { }.";

    private readonly Parser _parser = new(new StringReader(yaml));
    private readonly Dictionary<AnchorName, (YamlValue Value, int Values, int Length)> _anchors = [];
    private Mark _place = new(0, 1, 1);
    private int _values;
    private int _length;

    public YamlValue Read()
    {
        if (yaml.Length > DefinitionLimits.YamlLength)
            throw new MistakeException(
                _place,
                $"The file is longer than {DefinitionLimits.YamlLength:N0} characters. "
                    + "Move long lists of values into lookups."
            );
        Next();
        if (Next() is not DocumentStart)
            throw new MistakeException(
                new(0, 1, 1),
                "The file is empty. Start it with 'project: my_project', or run 'featurefn init'."
            );
        var root = ReadValue(Next(), 1);
        Next();
        return Next() is StreamEnd
            ? root
            : throw new MistakeException(
                _place,
                "A second YAML document starts here. Remove the '---' and keep all definitions in one."
            );
    }

    private ParsingEvent Next()
    {
        try
        {
            var next = _parser.MoveNext()
                ? _parser.Current!
                : throw new MistakeException(_place, $"The YAML ends too early. {SyntaxAdvice}");
            _place = next.Start;
            return next;
        }
        catch (YamlException error)
        {
            // Some errors, those about tabs among them, claim to be at the top of the file.
            var tabbed = Array.FindIndex(yaml.Split('\n'), line => line.TrimStart(' ').StartsWith('\t'));
            if (tabbed >= 0 && error.Message.Contains(" tab", StringComparison.Ordinal))
                throw new MistakeException(new(0, tabbed + 1, 1), "Indent with spaces, not tabs.");
            var place = error.Start.Index == 0 ? _place : error.Start;
            throw new MistakeException(place, $"This is not valid YAML: {error.Message.TrimEnd('.')}. {SyntaxAdvice}");
        }
        catch (Exception error) when (error is InvalidOperationException or ArgumentException)
        {
            // The scanner reports some damage, such as a bracket that is never closed, with no place.
            throw new MistakeException(_place, $"The YAML is not valid from about here on. {SyntaxAdvice}");
        }
    }

    private YamlValue ReadValue(ParsingEvent first, int depth)
    {
        if (depth > DefinitionLimits.YamlDepth)
            throw new MistakeException(_place, $"The YAML is nested more than {DefinitionLimits.YamlDepth} deep.");
        if (first is AnchorAlias alias)
        {
            if (!_anchors.TryGetValue(alias.Value, out var target))
                throw new MistakeException(
                    _place,
                    Spelling.Unknown("earlier anchor", alias.Value.Value, _anchors.Keys.Select(name => name.Value))
                );
            Count(target.Values, target.Length);
            return target.Value;
        }
        if (first is not NodeEvent node)
            throw new MistakeException(_place, $"This is not valid YAML. {SyntaxAdvice}");
        if (!node.Tag.IsEmpty)
            throw new MistakeException(
                _place,
                "A value cannot start with '!', which YAML takes for a tag. In an expression, write 'not'."
            );

        var valuesBefore = _values;
        var lengthBefore = _length;
        Count(1, (node as Scalar)?.Value.Length ?? 0);
        YamlValue value = node switch
        {
            Scalar { Style: ScalarStyle.Plain, Value: "" or "~" or "null" } => new(node.Start),
            Scalar scalar => new(node.Start) { Scalar = scalar.Value, Style = scalar.Style },
            SequenceStart => new(node.Start) { Items = ReadItems(depth + 1) },
            _ => new(node.Start) { Entries = ReadEntries(depth + 1) },
        };
        if (!node.Anchor.IsEmpty)
            _anchors[node.Anchor] = (value, _values - valuesBefore, _length - lengthBefore);
        return value;
    }

    private List<YamlValue> ReadItems(int depth)
    {
        var items = new List<YamlValue>();
        while (Next() is var next and not SequenceEnd)
            items.Add(ReadValue(next, depth));
        return items;
    }

    private List<YamlEntry> ReadEntries(int depth)
    {
        var entries = new OrderedDictionary<string, YamlEntry>();
        var merged = new List<YamlEntry>();
        while (Next() is var next and not MappingEnd)
        {
            var entry = new YamlEntry(ReadValue(next, depth), ReadValue(Next(), depth));
            if (entry.Name == "<<")
                merged.AddRange((entry.Value.Items ?? [entry.Value]).SelectMany(map => map.Map));
            else if (!entries.TryAdd(entry.Name, entry))
                mistakes.Add(
                    entry.Key,
                    $"'{entry.Name}' is already given on line {entries[entry.Name].Key.Start.Line}. "
                        + "Remove or rename one of the two."
                );
        }
        return
        [
            .. merged.DistinctBy(entry => entry.Name).Where(entry => !entries.ContainsKey(entry.Name)),
            .. entries.Values,
        ];
    }

    private void Count(int values, int length)
    {
        _values += values;
        _length += length;
        if (_values > DefinitionLimits.YamlValues || _length > DefinitionLimits.ExpandedYamlLength)
        {
            throw new MistakeException(
                _place,
                $"With its aliases expanded, the file has more than {DefinitionLimits.YamlValues:N0} values or "
                    + $"{DefinitionLimits.ExpandedYamlLength:N0} characters."
            );
        }
    }
}
