using FeatureFunctions.Core;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Formats.Input.Bytes;
using FeatureFunctions.Formats.Input.Rows;
using FeatureFunctions.Formats.Input.Values;
using NodaTime;
using Parquet.Meta;

namespace FeatureFunctions.Formats.Input.Binary;

/// <summary>Walks a Parquet file, holding the columns that it needs of one row group at a time.</summary>
internal sealed class ParquetCursor : RowCursor
{
    private readonly InputFile _file;
    private readonly Queue<RowGroup> _groups;
    private readonly int[][] _places;
    private readonly Field[] _fields;
    private readonly ParquetField[] _schema;
    private readonly int _originals;
    private readonly int[] _loaded;
    private readonly ParquetValues[] _values;

    // By place. A column of lists is here, and not in _values.
    private readonly Dictionary<int, ParquetLists> _lists = [];
    private readonly StoredBytes _stored;
    private int _rows;
    private int _next;

    /// <param name="originals">How many of the header's columns will be asked for as they are: all or none.</param>
    public ParquetCursor(
        InputFile file,
        List<RowGroup> groups,
        FieldMatch<ParquetField> match,
        int originals,
        CancellationToken cancellation
    )
    {
        _file = file;
        _groups = new(groups.Where(group => group.NumRows != 0));
        _places = match.Places;
        _fields = match.Fields;
        _schema = Array.ConvertAll(match.Paths, path => path[^1]);
        _originals = originals;
        _loaded = [.. Enumerable.Range(0, originals).Union(_places.SelectMany(places => places)).Order()];
        _values = new ParquetValues[_fields.Length];
        _stored = new(file, cancellation);
    }

    /// <summary>Those of the file's earlier row groups, where it is given only some.</summary>
    public long RowsBefore
    {
        init => Line = value;
    }

    public override string Text => TypedRow.Text(this, _fields, _loaded);

    public override bool MoveNext()
    {
        if (!HasRows())
            return false;
        _next++;
        Line++;
        if (_lists.Count > 0)
            PassLists();
        return true;
    }

    public override Cell Wanted(int column)
    {
        foreach (var place in _places[column])
        {
            if (_values[place]?.IsThere(_next - 1) ?? _lists[place].IsThere)
                return Original(place);
        }
        return default;
    }

    public override Cell Original(int header) =>
        _values[header] is { } values ? values.At(_next - 1) : _lists[header].Current;

    public override InputBatch? TakeReady(ReadPlan plan, int most)
    {
        if (!HasRows() || _lists.Count > 0 || !IsReady(plan))
            return null;
        var start = _next;
        var count = Math.Min(most, _rows - _next);
        var lines = new long[count];
        for (var i = 0; i < count; i++)
            lines[i] = Line + 1 + i;
        Line += count;
        _next += count;

        var wanted = plan.Columns.Select(
            (column, i) =>
                _places[i] is [var place]
                    ? _values[place].Slice(column.Type, start, count)
                    : Column.Repeat(column.Type, Value.Null, count)
        );
        var rows = new Batch([.. plan.Columns.Select(column => column.Name)], [.. wanted], count);
        return new(rows, lines, []) { Original = plan.KeepOriginal ? SliceOriginals(start, count) : null };
    }

    public override void Dispose() => _stored.Dispose();

    private bool IsReady(ReadPlan plan) =>
        plan.Columns.Zip(_places).All(pair => IsReady(pair.First, pair.Second, plan.TimeZone))
        && Enumerable.Range(0, _originals).All(place => _values[place].IsReadyAs(_fields[place].Type, plan.TimeZone));

    private bool IsReady(ColumnDefinition column, int[] places, DateTimeZone zone) =>
        places switch
        {
            [] => !column.NotNull,
            [var only] => _values[only].IsReadyAs(column.Type, zone)
                && !ColumnIntake.ChecksValues(column)
                && !(column.NotNull && _values[only].HasNulls),
            _ => false,
        };

    private Batch SliceOriginals(int start, int count)
    {
        var header = _fields[.._originals];
        var columns = header.Select((field, place) => _values[place].Slice(field.Type, start, count));
        return new([.. header.Select(field => field.Name)], [.. columns], count);
    }

    private void PassLists()
    {
        try
        {
            // Each stage after this one holds a batch or two, so lists count for more than their size.
            foreach (var lists in _lists.Values)
                Consumed += 4L * lists.MoveNext();
        }
        catch (Exception error)
        {
            throw _stored.Blame(error, "Parquet");
        }
    }

    private bool HasRows()
    {
        if (_next == _rows && _groups.TryDequeue(out var group))
            Load(group);
        return _next < _rows;
    }

    private void Load(RowGroup group)
    {
        var limit = _file.Limits.RowGroupValues;
        if ((ulong)group.NumRows > (ulong)(limit / Math.Max(_loaded.Length, 1)))
        {
            throw new RefusedException(
                $"{_file.Name} has a row group of {group.NumRows:N0} rows, whose {_loaded.Length} columns hold more "
                    + $"than the limit of {limit:N0} values. Write it with smaller row groups."
            );
        }
        Array.Clear(_values);
        try
        {
            foreach (var place in _loaded)
            {
                if (_schema[place].Items is var (items, _))
                    _lists[place] = items.ReadLists(_file, _stored, group, _schema[place]);
                else
                    _values[place] = _schema[place].Column!.Read(_file, _stored, group);
            }
        }
        catch (Exception error)
        {
            throw _stored.Blame(error, "Parquet");
        }
        _next = 0;
        _rows = (int)group.NumRows;
    }
}
