namespace FeatureFunctions.Core.Definitions.Yaml;

/// <summary>
/// A map with a fixed set of keys, to which <c>description</c> always belongs. Any other key is noted as a mistake.
/// </summary>
internal sealed class Settings
{
    private readonly Dictionary<string, YamlValue> _values = [];
    private readonly HashSet<string> _misspelt = [];
    private readonly YamlValue _owner;
    private readonly string _kind;
    private readonly Mistakes _mistakes;

    public Settings(YamlEntry owner, string kind, Mistakes mistakes, params string[] keys)
    {
        _owner = owner.Key;
        _kind = kind;
        _mistakes = mistakes;
        string[] known = [.. keys, "description"];
        foreach (var entry in owner.Value.Map)
        {
            if (known.Contains(entry.Name))
            {
                _values[entry.Name] = entry.Value;
                continue;
            }

            // A key with no value is the tail of something that was cut at a comma, perhaps of a secret, so it is not
            // repeated.
            if (entry.Value.IsNull && !entry.Name.All(letter => char.IsAsciiLetterLower(letter) || letter == '_'))
                throw entry.Key.Mistake(
                    "Expected 'name: value' here. Put a space after the colon; "
                        + "inside { }, put a value that holds a comma in \"double quotes\"."
                );
            _misspelt.Add(Spelling.Nearest(entry.Name, known)[0]);
            mistakes.Add(entry.Key, Spelling.UnknownChoice($"{kind} setting", entry.Name, known));
        }
    }

    public string? Description => Optional("description", value => value.Text);

    /// <summary>Null when the key is absent.</summary>
    public YamlValue? this[string key] => _values.GetValueOrDefault(key);

    /// <summary>Whether the key is there, if only misspelt.</summary>
    public bool Mentions(string key) => _values.ContainsKey(key) || _misspelt.Contains(key);

    public YamlValue Required(string key, string example)
    {
        if (this[key] is { } value)
            return value;
        if (_misspelt.Contains(key))
            throw MistakeException.AlreadyNoted();
        throw _owner.Mistake($"This {_kind} has no '{key}'. Add it, as in '{key}: {example}'.");
    }

    /// <summary>The default when the key is absent or its value is a mistake.</summary>
    public T? Optional<T>(string key, Func<YamlValue, T> read) =>
        this[key] is { } value ? _mistakes.Try(() => read(value)) : default;
}
