using System.Text.Json;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Formats.Input.Values;

namespace FeatureFunctions.Formats.Input.Json;

/// <summary>
/// Finds the property for each column in one JSON object at a time. It opens only the inner objects that some column's
/// path leads through.
/// </summary>
internal sealed class MemberMatch(IReadOnlyList<ColumnDefinition> columns)
{
    // A path that cannot be followed counts only where none of the column's names is found.
    private const long BlockedScore = long.MaxValue - 1;

    private static readonly Match None = new(default, long.MaxValue);

    // JsonRecords has held the record to the limit of depth.
    private static readonly JsonReaderOptions Checked = new() { MaxDepth = int.MaxValue, AllowTrailingCommas = true };

    private readonly PropertyIndex _index = PropertyIndex.Of(columns);
    private readonly JsonText _text = new();
    private readonly Match[] _matches = new Match[columns.Count];
    private char[] _path = [];

    /// <param name="Score">The lowest wins.</param>
    /// <param name="Fault">Why the column can have no value from this object.</param>
    public readonly record struct Match(JsonMember Member, long Score, string? Fault = null)
    {
        public bool IsFound => Score < long.MaxValue;
    }

    /// <summary>Is told the path and kind of each property that is looked at.</summary>
    public Action<string, JsonTokenType>? Seen { get; init; }

    /// <summary>Whether the object has some column, or a null where the record of one would be.</summary>
    public bool HasAny { get; private set; }

    public Match this[int column] => _matches[column];

    /// <summary>Matches the current record. False if one of its names is not Unicode.</summary>
    public bool TryMatch(JsonRecords records)
    {
        Array.Fill(_matches, None);
        HasAny = false;
        var json = records.Json.Span;
        foreach (var member in records.Members)
        {
            if (!TryVisit(json, member, prefixLength: 0, depth: 0))
                return false;
        }
        return true;
    }

    // The path of the member's parent, with a dot after it, lies at the start of _path.
    private bool TryVisit(ReadOnlySpan<byte> json, in JsonMember member, int prefixLength, int depth)
    {
        if (!_text.TryDecode(json.Slice(member.NameStart, member.NameLength), out var name))
            return false;
        var path = depth == 0 ? name : WritePath(prefixLength, name);
        Seen?.Invoke(path.ToString(), member.Kind);
        if (_index.Find(path) is not { } uses)
            return true;

        var isRecord = member.Kind is JsonTokenType.StartObject or JsonTokenType.Null;
        foreach (var claim in uses.Claims)
        {
            // With `from: [price.net]`, the record named price is not also the value of the column price.
            if (!isRecord || !uses.Passers.Contains(claim.Column))
                Offer(claim.Column, new(member, Score(claim, path, depth)));
        }
        if (uses.Passers.Length == 0)
            return true;

        if (member.Kind == JsonTokenType.StartObject)
        {
            WritePath(0, path);
            return TryVisitInner(json, member, path.Length + 1, depth + 1);
        }
        HasAny |= member.Kind == JsonTokenType.Null;
        if (HidesFields(json, member) is { } what)
        {
            var fault = $"{Reasons.Quote(path)} is {what}, and a path can only pass through objects.";
            foreach (var column in uses.Passers)
                Offer(column, new(member, BlockedScore, fault));
        }
        return true;
    }

    private bool TryVisitInner(ReadOnlySpan<byte> json, in JsonMember parent, int prefixLength, int depth)
    {
        var reader = new Utf8JsonReader(json.Slice(parent.Start, parent.Length), Checked);
        reader.Read();
        while (reader.Read() && reader.TokenType == JsonTokenType.PropertyName)
        {
            var nameStart = parent.Start + (int)reader.TokenStartIndex;
            var nameLength = reader.ValueSpan.Length + 2;
            reader.Read();
            var kind = reader.TokenType;
            var start = (int)reader.TokenStartIndex;
            reader.Skip();
            var length = (int)reader.BytesConsumed - start;
            if (!TryVisit(json, new(nameStart, nameLength, kind, parent.Start + start, length), prefixLength, depth))
                return false;
        }
        return true;
    }

    // An earlier name comes before a later one, then a property before a path, then the exact spelling before another.
    private static long Score(PropertyIndex.Claim claim, ReadOnlySpan<char> path, int depth) =>
        ((long)claim.Rank << 32) + (depth * 2L) + (path.SequenceEqual(claim.Name) ? 0 : 1);

    // A plain value hides nothing: beside "amount", a name such as "amount.1" is simply absent.
    private static string? HidesFields(ReadOnlySpan<byte> json, in JsonMember member) =>
        member.Kind switch
        {
            JsonTokenType.StartArray => "a list",
            JsonTokenType.String when json[member.Start + 1] == '{' => "an object written as a string",
            _ => null,
        };

    private void Offer(int column, in Match match)
    {
        ref var best = ref _matches[column];
        HasAny = true;
        if (match.Score < best.Score)
            best = match;
        else if (match.Score == best.Score && match.Fault is null)
            best = match with { Fault = "Two properties of the object match the column equally well." };
    }

    private Span<char> WritePath(int start, ReadOnlySpan<char> name)
    {
        var end = start + name.Length;
        if (_path.Length <= end)
            Array.Resize(ref _path, 2 * (end + 1));
        name.CopyTo(_path.AsSpan(start));
        _path[end] = '.';
        return _path.AsSpan(0, end);
    }
}
