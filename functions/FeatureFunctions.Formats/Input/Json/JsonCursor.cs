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
    private readonly PropertyIndex _index = PropertyIndex.Of(columns);
    private readonly JsonText _text = new();
    private readonly Match[] _matches = new Match[columns.Count];
    private readonly int[] _originals = new int[headers?.Count ?? 0];

    // The lowest score wins: an earlier name before a later one, then the exact spelling before another.
    private readonly record struct Match(int Member, int Score, bool Tied);

    public override string Text => Encoding.UTF8.GetString(records.Record.Span);

    public override bool MoveNext()
    {
        if (!records.MoveNext())
            return false;
        Line = source is null ? Line + 1 : records.Line;
        Consumed += records.Record.Length;
        Fault = records.Fault ?? MatchMembers();
        return true;
    }

    public override Cell Wanted(int column) =>
        _matches[column].Tied
            ? new(CellKind.Bad, "Two properties of the object match the column equally well.")
            : CellOf(_matches[column].Member);

    public override Cell Original(int header) => CellOf(_originals[header]);

    public override void Dispose() => source?.Dispose();

    private string? MatchMembers()
    {
        Array.Fill(_matches, new(-1, int.MaxValue, false));
        Array.Fill(_originals, -1);
        var record = records.Record.Span;
        var any = columns.Count == 0;
        for (var i = 0; i < records.Members.Count; i++)
        {
            var member = records.Members[i];
            if (!_text.TryDecode(record.Slice(member.NameStart, member.NameLength), out var name))
                return Reasons.NotUnicode;
            if (
                headers is not null
                && headers.GetAlternateLookup<ReadOnlySpan<char>>().TryGetValue(name, out var header)
            )
                _originals[header] = i;
            foreach (var claim in _index.Find(name))
            {
                ref var best = ref _matches[claim.Column];
                var score = (claim.Rank * 2) + (name.SequenceEqual(claim.Name) ? 0 : 1);
                if (score <= best.Score)
                    best = new(i, score, Tied: score == best.Score);
                any = true;
            }
        }
        return any ? null : $"The object has none of the columns, such as '{columns[0].Name}'.";
    }

    private Cell CellOf(int index)
    {
        if (index < 0)
            return default;
        var member = records.Members[index];
        if (member.Kind is JsonTokenType.Null or JsonTokenType.True or JsonTokenType.False)
            return member.Kind == JsonTokenType.Null
                ? default
                : new(CellKind.Bool, member.Kind == JsonTokenType.True ? 1 : 0);
        return _text.TryDecode(records.Record.Span.Slice(member.Start, member.Length), out var text)
            ? new(
                member.Kind switch
                {
                    JsonTokenType.String => CellKind.Text,
                    JsonTokenType.Number => CellKind.Number,
                    _ => CellKind.Nested,
                },
                text
            )
            : new(CellKind.Bad, Reasons.NotUnicode);
    }
}
