using System.Runtime.InteropServices;
using System.Security.Cryptography;
using System.Text.RegularExpressions;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Events;

namespace FeatureFunctions.Platform.History.Erasing;

/// <summary>One request to erase keys of an entity. It keeps only salted hashes of them.</summary>
/// <param name="At">Rows of these keys from before this instant are erased, also if they come again.</param>
internal sealed record Erasure(string Entity, long At, byte[] Salt, IReadOnlyList<ErasedKey> Keys);

/// <param name="Words">The hash of each word of the key, by which it is found in text that was never parsed.</param>
internal sealed record ErasedKey(string Hash, IReadOnlyList<string> Words);

/// <summary>Every key that has been erased, as far as rows and texts can be held against them.</summary>
internal sealed partial class ErasedKeys
{
    private readonly byte[] _salt;
    private readonly Dictionary<(string Entity, string Hash), long> _erasedAt = [];
    private readonly ILookup<string, IReadOnlyList<string>> _byFirstWord;

    /// <param name="erasures">All with one salt.</param>
    public ErasedKeys(IReadOnlyList<Erasure> erasures)
    {
        _salt = erasures.Count > 0 ? erasures[0].Salt : [];
        foreach (var erasure in erasures.OrderBy(erasure => erasure.At))
        {
            foreach (var key in erasure.Keys)
                _erasedAt[(erasure.Entity, key.Hash)] = erasure.At;
        }
        Latest = erasures.Select(erasure => erasure.At).DefaultIfEmpty(long.MinValue).Max();
        _byFirstWord = erasures
            .SelectMany(erasure => erasure.Keys)
            .Where(key => key.Words.Count > 0)
            .ToLookup(key => key.Words[0], key => key.Words);
    }

    public bool IsEmpty => _erasedAt.Count == 0;

    /// <summary>When the last erasure was asked for.</summary>
    public long Latest { get; }

    public static Erasure Hashed(string entity, IEnumerable<string> keys, byte[] salt, long at) =>
        new(
            entity,
            at,
            salt,
            [
                .. keys.Distinct()
                    .Select(key => new ErasedKey(Hash(salt, key), [.. WordsOf(key).Select(word => Hash(salt, word))])),
            ]
        );

    /// <summary>Each entity whose keys a source's rows hold, with the columns that hold them.</summary>
    public static List<(EntityDefinition Entity, IReadOnlyList<string> Columns)> KeysIn(
        Project project,
        SourceDefinition source
    )
    {
        var byName = project
            .Entities.Where(entity => entity.Keys.All(key => source.Fields.Any(field => field.Name == key)))
            .Select(entity => (Entity: entity, Columns: entity.Keys));
        var byView = project
            .ViewsOf(source)
            .Where(view => view.KeyColumns.Count > 0)
            .Select(view => (view.Entity, Columns: view.KeyColumns));
        // A training source may hold a key under the name of its role.
        var byRole =
            from service in project.Services
            where service.Training?.Source.Name == source.Name
            from use in FeatureReference.UsesOf(service.Features)
            where use.Keys.Count > 0
            select (use.View.Entity, Columns: (IReadOnlyList<string>)[.. use.Keys.Select(service.Training!.ColumnOf)]);
        return
        [
            .. byName
                .Concat(byView)
                .Concat(byRole)
                .DistinctBy(found => $"{found.Entity.Name} {string.Join(' ', found.Columns)}"),
        ];
    }

    /// <summary>The columns of history that <see cref="RowsOf"/> needs.</summary>
    public static IReadOnlyList<Field> Reads(Project project, SourceDefinition source) =>
        EventColumns.Of(
            source,
            [.. KeysIn(project, source).SelectMany(key => key.Columns), EventColumns.Time, EventColumns.Arrival]
        );

    /// <summary>When a key was last erased, if ever.</summary>
    public long? WhenErased(string entity, string key) =>
        _erasedAt.TryGetValue((entity, Hash(_salt, key)), out var at) ? at : null;

    /// <summary>For each of some keys, when it was last erased, or <see cref="long.MinValue"/>.</summary>
    public long[] WhenErased(string entity, Column keys)
    {
        var byCode = Array.ConvertAll(keys.Pool, key => WhenErased(entity, key) ?? long.MinValue);
        return
        [
            .. Enumerable
                .Range(0, keys.Length)
                .Select(row => keys.IsNull(row) ? long.MinValue : byCode[keys.Bits[row]]),
        ];
    }

    /// <summary>
    /// The events of an erased key that had happened or arrived by then. A timeless row has no time to show that it is
    /// newer, so it is always among them.
    /// </summary>
    public int[] RowsOf(Project project, SourceDefinition source, Batch events)
    {
        if (IsEmpty)
            return [];
        var times = events[EventColumns.Time].Bits;
        var arrivals = events[EventColumns.Arrival].Bits;
        var erasedAt = KeysIn(project, source)
            .ConvertAll(key => WhenErased(key.Entity.Name, KeyText.Of(events, key.Columns)));
        return RowOrder.Where(events.RowCount, row =>
            erasedAt.Exists(at => Math.Min(times[row], arrivals[row]) <= at[row])
        );
    }

    public Batch Without(Project project, SourceDefinition source, Batch events)
    {
        var erased = RowsOf(project, source, events).ToHashSet();
        return erased.Count == 0
            ? events
            : events.Keep(RowOrder.Where(events.RowCount, row => !erased.Contains(row))).Compact();
    }

    /// <summary>Whether a row or an event that could not be read has all the words of some erased key.</summary>
    public bool IsNamedIn(string text)
    {
        if (IsEmpty)
            return false;
        var unescaped = JsonEscape().Replace(text, escape => $"{(char)Convert.ToInt32(escape.Groups[1].Value, 16)}");
        var words = WordsOf(unescaped).Select(word => Hash(_salt, word)).ToHashSet();
        return words.Any(word => _byFirstWord[word].Any(key => key.All(words.Contains)));
    }

    /// <summary>The same for a message, where a full stop may follow a key and would pass for a part of its word.</summary>
    public bool IsQuotedIn(string message)
    {
        var withoutStops = message.Replace(". ", " ", StringComparison.Ordinal).TrimEnd('.');
        return IsNamedIn($"{message} {withoutStops}");
    }

    /// <summary>A later letter may be of a key that has come back, and is kept.</summary>
    public bool Covers(DeadLetter letter) => Micros.From(letter.Arrival) <= Latest && IsNamedIn(letter.Event);

    private static IEnumerable<string> WordsOf(string text) => Word().Matches(text).Select(word => word.Value);

    private static string Hash(byte[] salt, string text) =>
        Convert.ToBase64String(HMACSHA256.HashData(salt, MemoryMarshal.AsBytes(text.AsSpan())), 0, 15);

    [GeneratedRegex(@"[\p{L}\p{N}_.@+-]+")]
    private static partial Regex Word();

    [GeneratedRegex(@"\\u([0-9a-fA-F]{4})")]
    private static partial Regex JsonEscape();
}
