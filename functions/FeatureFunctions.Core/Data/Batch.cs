namespace FeatureFunctions.Core.Data;

/// <summary>Immutable named columns of one length: the unit in which rows move everywhere.</summary>
internal sealed class Batch(IReadOnlyList<string> names, IReadOnlyList<Column> columns, int rowCount)
{
    public IReadOnlyList<string> Names { get; } = names;

    public IReadOnlyList<Column> Columns { get; } = columns;

    public int RowCount { get; } = rowCount;

    public IReadOnlyList<Field> Fields => [.. Names.Select((name, i) => new Field(name, Columns[i].Type))];

    public Column this[string name] =>
        Find(name) ?? throw new KeyNotFoundException($"The batch has no column '{name}'.");

    public static Batch Empty(IReadOnlyList<Field> fields) =>
        new([.. fields.Select(field => field.Name)], [.. fields.Select(field => new Column(field.Type, []))], 0);

    public static Batch Of(params (string Name, Column Column)[] columns) =>
        new([.. columns.Select(pair => pair.Name)], [.. columns.Select(pair => pair.Column)], columns[0].Column.Length);

    public static Batch Concat(IReadOnlyList<Field> fields, IReadOnlyList<Batch> parts)
    {
        var joined = new List<(Column[] Parts, Column Whole)>();
        foreach (var field in fields)
        {
            Column[] own = [.. parts.Select(part => part[field.Name])];
            var same = parts.Count == 0 ? null : joined.Find(earlier => earlier.Parts.SequenceEqual(own)).Whole;
            joined.Add((own, same ?? Column.Concat(field.Type, own)));
        }
        return new(
            [.. fields.Select(field => field.Name)],
            [.. joined.Select(column => column.Whole)],
            parts.Sum(part => part.RowCount)
        );
    }

    public Column? Find(string name)
    {
        for (var i = 0; i < Names.Count; i++)
        {
            if (Names[i] == name)
                return Columns[i];
        }
        return null;
    }

    /// <summary>This batch with one more column at its end.</summary>
    public Batch With(string name, Column column) => new([.. Names, name], [.. Columns, column], RowCount);

    public Batch Replace(string name, Column column) =>
        new(Names, [.. Columns.Select((old, i) => Names[i] == name ? column : old)], RowCount);

    public Batch Select(IEnumerable<string> names)
    {
        string[] chosen = [.. names];
        return new(chosen, [.. chosen.Select(name => this[name])], RowCount);
    }

    public Batch Take(int[] rows) => Change(column => column.Take(rows), rows.Length);

    /// <summary>Like <see cref="Take"/> for ascending, distinct rows; free when they are all of them.</summary>
    public Batch Keep(int[] rows) => rows.Length == RowCount ? this : Take(rows);

    public Batch Slice(int start, int length) => Change(column => column.Slice(start, length), length);

    /// <summary>Consecutive slices of equal length, and of at most <paramref name="most"/> rows.</summary>
    public IEnumerable<Batch> Cut(int most)
    {
        var parts = ((RowCount - 1) / most) + 1;
        var length = ((RowCount - 1) / Math.Max(parts, 1)) + 1;
        for (var start = 0; start < RowCount; start += length)
            yield return Slice(start, Math.Min(length, RowCount - start));
    }

    public Batch Compact() => Change(column => column.Compact(), RowCount);

    // A column under two names, as a key or the event time often is, is changed once and stays one.
    private Batch Change(Func<Column, Column> change, int rowCount)
    {
        var changed = new Dictionary<Column, Column>();
        return new(Names, [.. Columns.Select(column => changed.GetOrAdd(column, change))], rowCount);
    }
}
