using System.Collections.Concurrent;
using FeatureFunctions.Core.Data;
using NodaTime;

namespace FeatureFunctions.Core.Expressions;

/// <summary>A small fixed table. <paramref name="keys"/> has each row's key as its file spells it.</summary>
internal sealed class LookupTable(IReadOnlyList<string> keys, Batch rows)
{
    private readonly ConcurrentDictionary<DataType, Dictionary<Value, int>> _indexes = new();
    private readonly ConcurrentDictionary<string, string> _meanings = new();

    public Batch Rows => rows;

    /// <summary>
    /// The row of each key, with the keys read as <paramref name="type"/>: 007 matches the long 7 and the string '007'.
    /// </summary>
    /// <exception cref="UserErrorException">A key is not of that type, or two are then the same.</exception>
    public IReadOnlyDictionary<Value, int> IndexBy(DataType type) => _indexes.GetOrAdd(type, BuildIndex);

    /// <summary>A hash of one column by key, whatever the order of the rows and the other columns.</summary>
    public string MeaningOf(string column) => _meanings.GetOrAdd(column, Hash);

    private string Hash(string column)
    {
        var values = rows[column];
        var pairs = Enumerable
            .Range(0, keys.Count)
            .OrderBy(row => keys[row], StringComparer.Ordinal)
            .SelectMany(row => new[] { keys[row], values.IsNull(row) ? null : values[row].ToString() });
        return Digest.Of(pairs.Prepend(values.Type.Name()));
    }

    private Dictionary<Value, int> BuildIndex(DataType type)
    {
        var index = new Dictionary<Value, int>(keys.Count);
        for (var row = 0; row < keys.Count; row++)
        {
            var key = ValueText.Parse(keys[row], type, DateTimeZone.Utc);
            if (key.IsNull || !index.TryAdd(key, row))
            {
                throw new UserErrorException(
                    $"This is a {type.Name()}, but the lookup's key '{keys[row]}' is {(key.IsNull ? "not one" : "then the same as another")}. Write cast(... as string)."
                );
            }
        }
        return index;
    }
}
