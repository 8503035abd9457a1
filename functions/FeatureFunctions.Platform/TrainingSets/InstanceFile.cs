using System.Runtime.CompilerServices;
using FeatureFunctions.Core;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Formats.Input;
using FeatureFunctions.Platform.History;
using NodaTime;

namespace FeatureFunctions.Platform.TrainingSets;

/// <summary>
/// A file of read instances. Each chunk holds the file's own columns as they were written, and beside them, under
/// names that no header can have, the keys and the time as typed values.
/// </summary>
internal sealed class InstanceFile
{
    private const string TimePlace = "\0time";
    private const long ChunkCharacters = 128_000_000;

    private readonly string _name;
    private readonly ITableReader _reader;
    private readonly ColumnDefinition _time;

    // What is read as typed values, by its name in a chunk. A definition keeps the header's name, for errors to quote.
    private readonly OrderedDictionary<string, ColumnDefinition> _typed = [];

    /// <param name="values">Further columns to read, such as a service's request values.</param>
    /// <param name="lists">Those of the reader's lists that are copied.</param>
    public InstanceFile(
        string name,
        ITableReader reader,
        IReadOnlyList<ViewUse> uses,
        string timeColumn,
        IEnumerable<ColumnDefinition> values,
        IReadOnlyList<Field> lists
    )
    {
        _name = name;
        _reader = reader;
        _time = new(timeColumn, DataType.Timestamp) { Optional = uses.All(use => use.View.Source.EventTime is null) };
        Header = [.. reader.Header, .. lists];

        _typed.Add(TimePlace, _time);
        foreach (var use in uses)
        {
            foreach (var key in use.Keys)
                _typed.TryAdd(Place(use, key), KeyColumn(use, key));
        }
        foreach (var value in values)
            _typed.Add(Place(value.Name), value);
        foreach (var list in lists)
            _typed.Add(list.Name, CopiedLists.ColumnOf(list));
    }

    /// <summary>The file's own columns, which a training set copies.</summary>
    public IReadOnlyList<Field> Header { get; }

    public static Column Instants(Batch chunk) => chunk[TimePlace];

    public static Column Key(Batch chunk, ViewUse use, Field key) => chunk[Place(use, key)];

    public static Column Value(Batch chunk, Field value) => chunk[Place(value.Name)];

    public Batch OwnColumns(Batch chunk) => chunk.Select(Header.Select(field => field.Name));

    public bool Has(string column) =>
        Header.Any(field => field.Name.Equals(column, StringComparison.OrdinalIgnoreCase));

    public IAsyncEnumerable<Batch> ReadAsync(
        int chunkRows,
        DateTimeZone zone,
        PieceReading? piece,
        CancellationToken cancellation
    ) =>
        EventFiles
            .Gather(BatchesAsync(zone, piece, cancellation), chunkRows, ChunkCharacters, cancellation)
            .Select(parts => Batch.Concat(parts[0].Fields, parts));

    /// <summary>Whether the first batch of rows has a time with no zone, which shows by moving with the zone.</summary>
    public async Task<bool> LacksZonesAsync(CancellationToken cancellation)
    {
        var inUtc = await FirstInstantsAsync(DateTimeZone.Utc, cancellation);
        var elsewhere = await FirstInstantsAsync(DateTimeZone.ForOffset(Offset.FromHours(1)), cancellation);
        return !inUtc.SequenceEqual(elsewhere);
    }

    private static string Place(ViewUse use, Field key) => $"\0key {use.AliasOf(key)} {key.Name} {key.Type}";

    private static string Place(string value) => $"\0value {value}";

    private static ColumnDefinition KeyColumn(ViewUse use, Field key) =>
        new(key.Name, key.Type) { From = use.AliasOf(key) is { } alias ? [key.Name, alias] : [] };

    private async Task<long[]> FirstInstantsAsync(DateTimeZone assumed, CancellationToken cancellation)
    {
        var first = await _reader.ReadAsync(new([_time], assumed), cancellation).FirstOrDefaultAsync(cancellation);
        return first?.Rows.Columns[0].Bits ?? [];
    }

    private async IAsyncEnumerable<Batch> BatchesAsync(
        DateTimeZone zone,
        PieceReading? piece,
        [EnumeratorCancellation] CancellationToken cancellation
    )
    {
        var plan = new ReadPlan([.. _typed.Values], zone) { KeepOriginal = true, Piece = piece };
        await foreach (var input in _reader.ReadAsync(plan, cancellation))
        {
            RequireEveryRow(input);
            yield return new(
                [.. input.Original!.Names, .. _typed.Keys],
                [.. input.Original.Columns, .. input.Rows.Columns],
                input.Rows.RowCount
            );
        }
    }

    // A training set has one row for each instance, so a bad one cannot be set aside.
    private void RequireEveryRow(InputBatch input)
    {
        if (input.Rejected is [var bad, ..])
        {
            var column = bad.Column is null ? "" : $", column '{bad.Column}'";
            throw new UserErrorException($"{_name}, line {bad.Line}{column}: {bad.Reason}");
        }

        var timeless = Array.IndexOf(input.Rows.Columns[0].Nulls ?? [], true);
        if (timeless >= 0 && !_time.Optional)
            throw new UserErrorException(
                $"{input.Part ?? _name}, line {input.Lines[timeless]}, column '{_time.Name}': "
                    + "A row needs a time, but this one is empty."
            );
    }
}
