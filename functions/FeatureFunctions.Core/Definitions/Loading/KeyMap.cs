using FeatureFunctions.Core.Definitions.Yaml;

namespace FeatureFunctions.Core.Definitions.Loading;

internal static class KeyMap
{
    /// <summary>Reads <c>{ key: other name }</c>. An entity's name may stand for its only key.</summary>
    public static Dictionary<string, YamlValue> Read(YamlValue map, EntityDefinition entity)
    {
        if (entity.Keys.Count == 0)
            throw map.Mistake("The view has no 'entity', and so no keys to name.");
        if (map.Entries is null)
            throw map.Mistake($"'keys' gives a key another name, as in {{ {entity.Keys[0]}: other_name }}.");

        var names = new Dictionary<string, YamlValue>();
        foreach (var entry in map.Entries)
        {
            var key = entity.Keys is [var only] && entry.Name == entity.Name ? only : entry.Name;
            if (!entity.Keys.Contains(key))
                throw entry.Key.Mistake(Spelling.Unknown($"key of entity '{entity.Name}' named", key, entity.Keys));
            if (!names.TryAdd(key, entry.Value))
                throw entry.Key.Mistake($"The key '{key}' is named twice.");
        }
        return names;
    }
}
