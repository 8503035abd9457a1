namespace FeatureFunctions.Core;

internal static class Dictionaries
{
    public static TValue GetOrAdd<TKey, TValue>(this Dictionary<TKey, TValue> known, TKey key, Func<TKey, TValue> make)
        where TKey : notnull
    {
        if (known.TryGetValue(key, out var found))
            return found;
        var made = make(key);
        known[key] = made;
        return made;
    }
}
