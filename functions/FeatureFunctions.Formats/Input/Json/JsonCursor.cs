using System.Text;
using System.Text.Json;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Formats.Input.Rows;
using FeatureFunctions.Formats.Input.Values;

namespace FeatureFunctions.Formats.Input.Json;

/// <summary>Walks JSON objects, matching each by itself to the columns.</summary>
/// <param name="headers">The place of each of the file's names, if originals are wanted.</param>
/// <param name="source">The file's text. Events have none, and are numbered rather than placed by line.</param>
internal sealed class JsonCursor(
    JsonRecords records,
    IReadOnlyList<ColumnDefinition> columns,
    Dictionary<string, int>? headers = null,
    TextReader? source = null
) : RowCursor
{
    private readonly MemberMatch _matches = new(columns);
    private readonly JsonText _text = new();
    private readonly JsonMember[] _originals = new JsonMember[headers?.Count ?? 0];

    public override string Text => Encoding.UTF8.GetString(records.Record.Span);

    public override bool MoveNext()
    {
        if (!records.MoveNext())
            return false;
        Line = source is null ? Line + 1 : records.Line;
        Consumed += records.Record.Length;
        Fault = records.Fault ?? MatchColumns() ?? MatchOriginals();
        return true;
    }

    public override Cell Wanted(int column)
    {
        var match = _matches[column];
        return match.Fault is null ? CellOf(match.Member) : new(CellKind.Bad, match.Fault);
    }

    public override Cell Original(int header) => CellOf(_originals[header]);

    public override void Dispose() => source?.Dispose();

    private string? MatchColumns()
    {
        if (!_matches.TryMatch(records))
            return Reasons.NotUnicode;
        return _matches.HasAny || columns.Count == 0
            ? null
            : $"The object has none of the columns, such as '{columns[0].Name}'.";
    }

    private string? MatchOriginals()
    {
        if (headers is null)
            return null;
        Array.Clear(_originals);
        var places = headers.GetAlternateLookup<ReadOnlySpan<char>>();
        foreach (var member in records.Members)
        {
            _text.TryDecode(records.Json.Span.Slice(member.NameStart, member.NameLength), out var name);
            if (!places.TryGetValue(name, out var place))
                continue;
            if (_originals[place].Kind != JsonTokenType.None)
                return $"The object has two properties named {Reasons.Quote(name)}, so one would hide the other.";
            _originals[place] = member;
        }
        return null;
    }

    private Cell CellOf(JsonMember member) =>
        member.Kind switch
        {
            JsonTokenType.None or JsonTokenType.Null => default,
            JsonTokenType.True => new(CellKind.Bool, 1),
            JsonTokenType.False => new(CellKind.Bool, 0),
            JsonTokenType.String => Decode(CellKind.Text, member),
            JsonTokenType.Number => Decode(CellKind.Number, member),
            _ => Decode(CellKind.Nested, member),
        };

    private Cell Decode(CellKind kind, JsonMember member) =>
        _text.TryDecode(records.Json.Span.Slice(member.Start, member.Length), out var text)
            ? new(kind, text)
            : new(CellKind.Bad, Reasons.NotUnicode);
}
