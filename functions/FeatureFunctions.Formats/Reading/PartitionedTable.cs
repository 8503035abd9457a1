using System.Runtime.CompilerServices;
using FeatureFunctions.Core;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Formats.Input;
using FeatureFunctions.Formats.Input.Rows;
using FeatureFunctions.Formats.Input.Values;
using NodaTime;

namespace FeatureFunctions.Formats.Reading;

/// <summary>A file with the columns that it lacks and that folders such as <c>region=eu</c> above it supply.</summary>
internal sealed class PartitionedTable(
    string name,
    ITableReader file,
    IReadOnlyList<(string Key, string? Text)> supplied
) : ITableReader
{
    private const string Null = "__HIVE_DEFAULT_PARTITION__";

    public ITableReader File => file;

    public IReadOnlyList<Field> Header { get; } =
    [.. file.Header, .. supplied.Select(folder => new Field(folder.Key, DataType.String))];

    public IReadOnlyList<Field> Lists => file.Lists;

    public IReadOnlyList<FilePiece> Cut(long bytes, CancellationToken cancellation) => file.Cut(bytes, cancellation);

    public static ITableReader Around(ITableReader reader, InputFile file)
    {
        // The file's own column wins, and then the innermost folder.
        var taken = reader.Header.Select(field => HeaderMatch.Fold(field.Name)).ToHashSet();
        var supplied = ValuesOf(file.PathInFolder)
            .Reverse()
            .Where(folder => taken.Add(HeaderMatch.Fold(folder.Key)))
            .ToList();
        supplied.Reverse();
        return supplied.Count == 0 ? reader : new PartitionedTable(file.Name, reader, supplied);
    }

    /// <summary>Writers spell a character that a path cannot hold as <c>%2F</c>, and leave a plus as it is.</summary>
    public static IEnumerable<(string Key, string? Text)> ValuesOf(string path) =>
        from folder in path.Split('/')[..^1]
        let pair = folder.Split('=', 2)
        where pair is [{ Length: > 0 }, _]
        select (Uri.UnescapeDataString(pair[0]), pair[1] is Null or "" ? null : Uri.UnescapeDataString(pair[1]));

    public async IAsyncEnumerable<InputBatch> ReadAsync(
        ReadPlan plan,
        [EnumeratorCancellation] CancellationToken cancellation
    )
    {
        List<Value?> constants = [.. plan.Columns.Select(column => ConstantOf(column, plan.TimeZone))];
        var own = plan with { Columns = [.. plan.Columns.Where((_, place) => constants[place] is null)] };
        await foreach (var batch in file.ReadAsync(own, cancellation))
        {
            var count = batch.Rows.RowCount;
            var read = new Queue<Column>(batch.Rows.Columns);
            var columns = plan.Columns.Select(
                (column, place) =>
                    constants[place] is { } value ? Column.Repeat(column.Type, value, count) : read.Dequeue()
            );
            yield return batch with
            {
                Rows = new([.. plan.Columns.Select(column => column.Name)], [.. columns], count),
                Original = batch.Original is null ? null : supplied.Aggregate(batch.Original, WithText),
            };
        }
    }

    private static Batch WithText(Batch rows, (string Key, string? Text) folder) =>
        rows.With(folder.Key, Column.Repeat(DataType.String, Value.Of(folder.Text), rows.RowCount));

    /// <summary>Null for a column that is read from the file.</summary>
    private Value? ConstantOf(ColumnDefinition column, DateTimeZone zone)
    {
        var names = HeaderMatch.NamesOf(column).Select(header => HeaderMatch.Fold(header)).ToList();
        var ownHeaders = file.Header.Select(field => HeaderMatch.Fold(field.Name));
        if (ownHeaders.Intersect(names.Concat(HeaderMatch.ParentsOf(column))).Any())
            return null;
        var (key, text) = names
            .SelectMany(wanted => supplied.Where(folder => HeaderMatch.Fold(folder.Key) == wanted))
            .FirstOrDefault();
        if (key is null)
            return null;

        var intake = new ColumnIntake(column, new(column, zone, alone: true));
        var typed = new ColumnBuilder(column.Type);
        var cell = text is null ? default : new Cell(CellKind.Text, text);
        if (intake.Add(cell, 0, typed) != Outcome.Value)
            throw new UserErrorException(
                $"{name}, folder '{key}={text ?? Null}', column '{column.Name}': {intake.Reason}"
            );
        return typed.Build()[0];
    }
}
