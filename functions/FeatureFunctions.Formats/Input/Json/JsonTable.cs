using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Formats.Input.Bytes;
using FeatureFunctions.Formats.Input.Rows;

namespace FeatureFunctions.Formats.Input.Json;

/// <param name="hasObjects">A file with no object has no names either, and so lacks none.</param>
internal sealed class JsonTable(InputFile file, Dictionary<string, int> headers, bool hasObjects) : RowTable(file.Name)
{
    public override IReadOnlyList<Field> Header { get; } =
    [.. headers.OrderBy(pair => pair.Value).Select(pair => new Field(pair.Key, DataType.String))];

    /// <summary>
    /// Reads the whole file for its names: writers leave nulls out, so one may first appear on the last line.
    /// </summary>
    public static JsonTable Open(InputFile file, CancellationToken cancellation)
    {
        using var source = new DecodedText(file.Name, UnpackedBytes.Open(file, cancellation));
        var records = new JsonRecords(file.Name, file.Limits, default, source);
        var headers = new Dictionary<string, int>();
        var text = new JsonText();
        var hasObjects = false;
        while (records.MoveNext())
        {
            if (records.Fault is not null)
                continue;
            hasObjects = true;
            foreach (var member in records.Members)
            {
                if (text.TryDecode(records.Record.Span.Slice(member.NameStart, member.NameLength), out var name))
                    headers.GetAlternateLookup<ReadOnlySpan<char>>().TryAdd(name, headers.Count);
            }
            file.Limits.CheckColumns(file.Name, headers.Count);
        }
        return new(file, headers, hasObjects);
    }

    public override RowCursor Open(
        IReadOnlyList<ColumnDefinition> columns,
        bool original,
        CancellationToken cancellation
    )
    {
        if (hasObjects)
            RequireAll(columns, cancellation);
        var source = new DecodedText(Name, UnpackedBytes.Open(file, cancellation));
        return new JsonCursor(new(Name, file.Limits, default, source), columns, original ? headers : null, source);
    }

    private void RequireAll(IReadOnlyList<ColumnDefinition> columns, CancellationToken cancellation)
    {
        var byHavingPath = columns
            .Where(column => !column.Optional)
            .ToLookup(column => HeaderMatch.ParentsOf(column).Any());
        HeaderMatch.RequireAll(Name, Header, [.. byHavingPath[false]]);
        if (!byHavingPath.Contains(true))
            return;
        using var source = new DecodedText(Name, UnpackedBytes.Open(file, cancellation));
        PathSurvey.RequireAll(file, new(Name, file.Limits, default, source), [.. byHavingPath[true]]);
    }
}
