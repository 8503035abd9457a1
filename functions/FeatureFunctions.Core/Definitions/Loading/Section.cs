using FeatureFunctions.Core.Definitions.Yaml;

namespace FeatureFunctions.Core.Definitions.Loading;

/// <summary>
/// Named definitions of one kind. It remembers those that had mistakes, so that using one is not a second mistake.
/// </summary>
internal sealed class Section<T>
    where T : class
{
    private readonly OrderedDictionary<string, T?> _items = [];
    private readonly string _kind;
    private readonly bool _unreadable;

    public Section(string kind, Settings parent, string key, Mistakes mistakes, Func<YamlEntry, T> read)
    {
        _kind = kind;
        var entries = parent.Optional(key, value =>
            value.Map.Count <= DefinitionLimits.Columns
                ? value.Map
                : throw value.Mistake(
                    $"There are {value.Map.Count:N0} of these, and at most {DefinitionLimits.Columns:N0} are allowed."
                )
        );
        _unreadable = entries is null && parent.Mentions(key);
        foreach (var entry in entries ?? [])
            _items[entry.Name] = mistakes.Try(() => read(entry));
    }

    public IReadOnlyList<T> All => [.. _items.Values.OfType<T>()];

    public IReadOnlyDictionary<string, T> ByName =>
        _items.Where(item => item.Value is not null).ToDictionary(item => item.Key, item => item.Value!);

    public bool IsEmpty => _items.Count == 0 && !_unreadable;

    public T? this[string name] => _items.GetValueOrDefault(name);

    public bool IsBroken(string name) => _unreadable || (_items.TryGetValue(name, out var item) && item is null);

    public T Find(YamlValue name)
    {
        if (IsBroken(name.Text))
            throw MistakeException.AlreadyNoted();
        return this[name.Text] ?? throw name.Mistake(Spelling.Unknown(_kind, name.Text, _items.Keys));
    }
}
