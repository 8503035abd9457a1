using System.Text;
using System.Text.Json;

namespace FeatureFunctions.Platform.Tests.Model;

/// <summary>The definitions of a run, and its rows as a user would write them.</summary>
internal sealed record ModelProject(SourceKind Kind, IReadOnlyList<ModelView> Views)
{
    public const string Source = "events";

    public static IReadOnlyList<string> Columns { get; } = ["id", "k", "shop", "at", "v", "x", "n", "keep", "gone"];

    public string Yaml =>
        $$"""
            project: model
            entities: { thing: { keys: [k] }, store: { keys: [shop] } }
            sources:
              {{Source}}:
                columns: { id: {{IdType}}, k: string, shop: string, at: timestamp, v: long, x: double, n: long, keep: bool, gone: bool }
                materialize: "0 0 29 2 1" # not before 2044, so that only a correction makes one due
                {{(Kind.HasFlag(SourceKind.NoIds) ? "" : "event_id: [id]")}}
                {{(Kind.HasFlag(SourceKind.Timeless) ? "" : "event_time: at")}}
                {{(Kind.HasFlag(SourceKind.Versioned) ? "version: v" : "")}}
                {{(Kind.HasFlag(SourceKind.Appending) ? "uploads: append" : "")}}
                {{(Kind.HasFlag(SourceKind.Deleting) ? "deleted: gone" : "")}}
            views:
            {{string.Join('\n', Views.Select(view => view.Yaml))}}
            """;

    private bool HasLongIds => Kind.HasFlag(SourceKind.LongIds);

    private string IdType => HasLongIds ? "long" : "string";

    /// <summary>A row's values as history must hold them, in the order of <see cref="Columns"/>.</summary>
    public object[] Values(Row row)
    {
        object id = HasLongIds ? row.Id : $"{row.Id}";
        // Half the deletes carry only their id and version, as those of a change feed do.
        return row.Gone && Kind.HasFlag(SourceKind.Deleting) && row.Id % 2 == 0
            ? [id, null, null, null, row.Version, null, null, null, true]
            : [id, row.Key, row.Shop, row.Time, row.Version, row.X, row.N, row.Keep, row.Gone];
    }

    public byte[] ToCsv(IEnumerable<Row> rows)
    {
        var lines = rows.Select(row => string.Join(',', Written(row))).Prepend(string.Join(',', Columns));
        return Encoding.UTF8.GetBytes(string.Join('\n', lines) + "\n");
    }

    public byte[] ToJson(IEnumerable<Row> rows) =>
        JsonSerializer.SerializeToUtf8Bytes(rows.Select(row => Columns.Zip(Written(row)).ToDictionary()));

    private IEnumerable<object> Written(Row row) =>
        Columns.Zip(Values(row), (column, value) => column == "at" && value is not null ? Sample.Iso(row.Time) : value);
}
