using System.Buffers.Binary;
using FeatureFunctions.Core;
using FeatureFunctions.Formats.Input.Bytes;
using FeatureFunctions.Formats.Parquet;
using Parquet;
using Parquet.Meta;
using Parquet.Schema;

namespace FeatureFunctions.Formats.Input.Binary;

/// <summary>An open Parquet file, read a row group at a time.</summary>
internal sealed class ParquetRowGroups : IDisposable
{
    private readonly InputFile _file;
    private readonly StoredBytes _stored;
    private readonly ParquetReader _reader;
    private readonly DataField[] _fields;
    private int _next;

    public ParquetRowGroups(InputFile file, CancellationToken cancellation)
    {
        (_file, _stored) = (file, new(file, cancellation));
        try
        {
            CheckFooter();
            // Reads of StoredBytes are done when they return, so this does not wait.
            _reader = ParquetReader.CreateAsync(_stored, cancellationToken: cancellation).GetAwaiter().GetResult();
            if (_reader.Metadata!.RowGroups.Sum(group => group.NumRows) < _reader.Metadata.NumRows)
                throw new InvalidDataException("Its row groups hold fewer rows than its footer says.");
            var flat = SortColumns(_reader.Metadata.Schema);
            file.Limits.CheckColumns(file.Name, flat.Count + Nested.Count);
            Columns = [.. flat.Select(element => new ParquetColumn(element))];
            // With the nested columns taken out of the schema, none of them can trouble the library.
            _reader.Metadata.Schema.RemoveRange(1, _reader.Metadata.Schema.Count - 1);
            _reader.Metadata.Schema.AddRange(flat);
            _reader.Metadata.Schema[0].NumChildren = flat.Count;
            _fields = flat.Count == 0 ? [] : _reader.Schema.GetDataFields();
        }
        catch (Exception error)
        {
            _stored.Dispose();
            throw Blame(error);
        }
    }

    public IReadOnlyList<ParquetColumn> Columns { get; }

    public List<string> Nested { get; } = [];

    /// <summary>
    /// Decodes some columns of the next row group that has rows, and says how many it has; 0 at the end.
    /// </summary>
    public int ReadNext(int[] columns, ParquetValues[] values)
    {
        try
        {
            Array.Clear(values);
            while (_next < _reader.RowGroupCount)
            {
                var group = _reader.RowGroups[_next++];
                if (group.RowCount == 0)
                    continue;
                if ((ulong)group.RowCount > (ulong)(_file.Limits.RowGroupValues / Math.Max(columns.Length, 1)))
                {
                    throw new RefusedException(
                        $"{_file.Name} has a row group of {group.RowCount:N0} rows, "
                            + $"whose {columns.Length} columns hold more than "
                            + $"the limit of {_file.Limits.RowGroupValues:N0} values. Write it with smaller row groups."
                    );
                }
                foreach (var i in columns)
                    values[i] = Columns[i].Read(_file, _stored, group, _fields[i]);
                return (int)group.RowCount;
            }
            return 0;
        }
        catch (Exception error)
        {
            throw Blame(error);
        }
    }

    public void Dispose() => _stored.Dispose();

    private void CheckFooter()
    {
        var tail = _stored.Hold(_stored.Length - 8, 8);
        if (!tail.EndsWith("PAR1"u8))
            throw new InvalidDataException("Its footer is missing.");
        var length = BinaryPrimitives.ReadInt32LittleEndian(tail);
        _file.Limits.CheckBlock(_file.Name, Math.Min(length, _stored.Length));
        CompactThrift.Check(_stored.Hold(_stored.Length - 8 - length, length + 8)[..length]);
    }

    // The schema is a tree, listed depth first under its root.
    private List<SchemaElement> SortColumns(List<SchemaElement> schema)
    {
        var flat = new List<SchemaElement>();
        for (var i = 1; i < schema.Count; )
        {
            var top = schema[i];
            if (
                top is
                {
                    Type: not null,
                    NumChildren: null or 0,
                    RepetitionType: not FieldRepetitionType.REPEATED,
                    ConvertedType: not ConvertedType.INTERVAL
                }
            )
                flat.Add(top);
            else
                Nested.Add(top.Name);
            for (long left = 1; left > 0; left--)
                left += schema[i++].NumChildren ?? 0;
        }
        return flat;
    }

    private UserErrorException Blame(Exception error) => _stored.Blame(error, "Parquet");
}
