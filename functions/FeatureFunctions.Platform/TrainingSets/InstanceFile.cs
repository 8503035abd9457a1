using System.Runtime.CompilerServices;
using FeatureFunctions.Core;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Formats.Input;
using FeatureFunctions.Formats.Reading;
using FeatureFunctions.Platform.History;
using NodaTime;

namespace FeatureFunctions.Platform.TrainingSets;

/// <summary>
/// A file of read instances. Each chunk holds the file's own columns as they were written, and beside them, under
/// names that no header can have, the keys and the time as typed values.
/// </summary>
internal sealed class InstanceFile(
    string name,
    ITableReader reader,
    IReadOnlyList<ColumnDefinition> typed,
    DateTimeZone zone
)
{
    private const string Typed = "\0";
    private const string Time = "time";
    private const long ChunkCharacters = 128_000_000;

    public IReadOnlyList<Field> Header => reader.Header;

    /// <param name="values">Further columns to read, such as a service's request values.</param>
    public static async Task<InstanceFile> OpenAsync(
        InputFile file,
        IReadOnlyList<ViewUse> uses,
        string timeColumn,
        IEnumerable<ColumnDefinition> values,
        DateTimeZone zone,
        CancellationToken cancellation
    )
    {
        // A plan names each column by its header, so that errors speak of what the user wrote. Places keep them apart.
        var keys = uses.SelectMany(use =>
            use.Keys.Select(key =>
                (
                    Place: Place(use, key),
                    Column: new ColumnDefinition(key.Name, key.Type)
                    {
                        From = use.AliasOf(key) is { } alias ? [key.Name, alias] : [],
                    }
                )
            )
        );
        var time = new ColumnDefinition(timeColumn, DataType.Timestamp)
        {
            Optional = uses.All(use => use.View.Source.EventTime is null),
        };
        List<(string Place, ColumnDefinition Column)> columns =
        [
            (Time, time),
            .. keys.DistinctBy(key => key.Place),
            .. values.Select(value => (Place(value.Name), value)),
        ];
        return new(
            file.Name,
            await TableReader.OpenAsync(file, cancellation),
            [.. columns.Select(column => column.Column)],
            zone
        )
        {
            Places = [.. columns.Select(column => Typed + column.Place)],
        };
    }

    private IReadOnlyList<string> Places { get; init; } = [];

    public static Column Instants(Batch chunk) => chunk[Typed + Time];

    public static Column Key(Batch chunk, ViewUse use, Field key) => chunk[Typed + Place(use, key)];

    public static Column Value(Batch chunk, Field value) => chunk[Typed + Place(value.Name)];

    public IAsyncEnumerable<Batch> ReadAsync(int chunkRows, PieceReading? piece, CancellationToken cancellation) =>
        EventFiles
            .Gather(BatchesAsync(piece, cancellation), chunkRows, ChunkCharacters, cancellation)
            .Select(parts => Batch.Concat(parts[0].Fields, parts));

    /// <summary>Whether the first batch of rows has a time with no zone, which shows by moving with the zone.</summary>
    public async Task<bool> LacksZonesAsync(CancellationToken cancellation)
    {
        var inUtc = await FirstInstantsAsync(DateTimeZone.Utc, cancellation);
        var elsewhere = await FirstInstantsAsync(DateTimeZone.ForOffset(Offset.FromHours(1)), cancellation);
        return !inUtc.SequenceEqual(elsewhere);
    }

    private async Task<long[]> FirstInstantsAsync(DateTimeZone assumed, CancellationToken cancellation)
    {
        var first = await reader.ReadAsync(new([typed[0]], assumed), cancellation).FirstOrDefaultAsync(cancellation);
        return first?.Rows.Columns[0].Bits ?? [];
    }

    private static string Place(ViewUse use, Field key) => $"key {use.AliasOf(key)} {key.Name} {key.Type}";

    private static string Place(string value) => $"value {value}";

    private async IAsyncEnumerable<Batch> BatchesAsync(
        PieceReading? piece,
        [EnumeratorCancellation] CancellationToken cancellation
    )
    {
        await foreach (
            var input in reader.ReadAsync(new(typed, zone) { KeepOriginal = true, Piece = piece }, cancellation)
        )
        {
            // A training set has one row for each instance, so a bad one cannot be set aside.
            if (input.Rejected is [var bad, ..])
                throw new UserErrorException(
                    $"{name}, line {bad.Line}{(bad.Column is null ? "" : $", column '{bad.Column}'")}: {bad.Reason}"
                );
            if (!typed[0].Optional && Array.IndexOf(input.Rows.Columns[0].Nulls ?? [], true) is >= 0 and var row)
                throw new UserErrorException(
                    $"{input.Part ?? name}, line {input.Lines[row]}, column '{typed[0].Name}': "
                        + $"An instance needs a time, but this one is empty."
                );
            yield return new(
                [.. input.Original!.Names, .. Places],
                [.. input.Original.Columns, .. input.Rows.Columns],
                input.Rows.RowCount
            );
        }
    }
}
