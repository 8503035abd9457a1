using System.Runtime.CompilerServices;
using FeatureFunctions.Core;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Formats.Input;
using FeatureFunctions.Formats.Input.Folders;
using FeatureFunctions.Formats.Input.Json;
using FeatureFunctions.Formats.Input.Values;

namespace FeatureFunctions.Formats.Reading;

/// <summary>Several files of one layout, read one after another as one table.</summary>
/// <param name="files">Each is opened only until the next is asked for.</param>
internal sealed class FolderTable(string name, IEnumerable<InputFile> files, CancellationToken opening) : ITableReader
{
    /// <summary>Opens every file, so an upload does not ask for it.</summary>
    public IReadOnlyList<Field> Header
    {
        get
        {
            field ??= Tables(opening).Select(part => part.Table.Header).DefaultIfEmpty([]).Aggregate(Union);
            return field;
        }
    }

    public IReadOnlyList<Field> Lists => Tables(opening).Select(part => part.Table.Lists).FirstOrDefault([]);

    public async IAsyncEnumerable<InputBatch> ReadAsync(
        ReadPlan plan,
        [EnumeratorCancellation] CancellationToken cancellation
    )
    {
        var header = plan.KeepOriginal ? Header : [];
        long linesBefore = 0;
        foreach (var (file, table) in Tables(cancellation))
        {
            long lastLine = 0;
            await foreach (var batch in table.ReadAsync(plan, cancellation))
            {
                lastLine = Math.Max(lastLine, batch.LinesBefore + batch.Lines.LastOrDefault());
                yield return batch with
                {
                    Part = batch.Part ?? file.Name,
                    LinesBefore = linesBefore + batch.LinesBefore,
                    Rejected = batch.Part is null
                        ? [.. batch.Rejected.Select(row => row.In(file.Name))]
                        : batch.Rejected,
                    Original = batch.Original is null ? null : Aligned(batch.Original, header, file),
                };
            }
            linesBefore += lastLine;
        }
    }

    private static IReadOnlyList<Field> Union(IReadOnlyList<Field> known, IReadOnlyList<Field> next) =>
        [.. known, .. next.Where(field => known.All(other => other.Name != field.Name))];

    private static bool IsJson(ITableReader table) => table is JsonTable or PartitionedTable { File: JsonTable };

    private Batch Aligned(Batch rows, IReadOnlyList<Field> header, InputFile file)
    {
        if (rows.Fields.SequenceEqual(header))
            return rows;
        if (header.DistinctBy(field => field.Name).Count() < header.Count)
            throw new UserErrorException(
                $"{file.Name} has other columns than the first file of {name}, which repeats a header."
            );

        return new([.. header.Select(field => field.Name)], [.. header.Select(ColumnOf)], rows.RowCount);

        Column ColumnOf(Field field)
        {
            var column = rows.Find(field.Name) ?? Column.Repeat(field.Type, Value.Null, rows.RowCount);
            if (column.Type != field.Type)
                throw new UserErrorException(
                    $"{file.Name}: column '{field.Name}' is a {column.Type.Name()}, "
                        + $"but a {field.Type.Name()} in an earlier file of {name}."
                );
            return column;
        }
    }

    private IEnumerable<(InputFile File, ITableReader Table)> Tables(CancellationToken cancellation)
    {
        (string Name, HashSet<string> Columns)? first = null;
        foreach (var file in files.Where(file => !IsEmpty(file)))
        {
            var table = TableReader.Open(file, cancellation);

            // Writers of JSON leave nulls out, so its names may differ from part to part.
            if (!IsJson(table))
            {
                var columns = table.Header.Select(field => field.Name).ToHashSet();
                first ??= (file.Name, columns);
                var (firstName, expected) = first.Value;
                if (columns.Except(expected).Concat(expected.Except(columns)).FirstOrDefault() is { } odd)
                    throw new UserErrorException(
                        $"{name} holds files of different layouts: only one of {firstName} and {file.Name} has a "
                            + $"column {Reasons.Quote(odd)}. Use them one by one."
                    );
            }
            yield return (file, table);
        }
    }

    // Spark writes a file of no bytes for a part with no rows.
    private static bool IsEmpty(InputFile file)
    {
        if (!WorkFiles.IsPart(file.PathInFolder))
            return false;
        using var content = file.Open();
        return content.Length == 0;
    }
}
