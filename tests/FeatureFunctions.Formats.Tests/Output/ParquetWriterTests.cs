using FeatureFunctions.Core.Data;
using FeatureFunctions.Formats.Parquet;
using Parquet;

namespace FeatureFunctions.Formats.Tests.Output;

/// <summary>
/// Our page encoder, on every shape of column that takes another path through it, against two other readers.
/// </summary>
public sealed class ParquetWriterTests : IDisposable
{
    private const int GroupRows = 5000;

    private static readonly DataType[] Types =
    [
        DataType.Long,
        DataType.Double,
        DataType.Bool,
        DataType.Date,
        DataType.Timestamp,
        DataType.String,
    ];

    private readonly string _path = Path.GetTempFileName();

    public static TheoryData<int, int, int, double> Shapes =>
        new()
        {
            { 0, 1, 1, 0 },
            { 1, 1, 1, 0 },
            { 1, 1, 1, 1 },
            { 7, 3, 1, 0.3 },
            { 8, 2, 1, 0 },
            { 9, 9, 1, 0 },
            { 300, 1, 1, 0.5 },
            { 300, 5, 9, 0.02 },
            { 3000, 256, 1, 0 },
            { 3000, 257, 3, 0 },
            { 6000, 2000, 20, 0.01 },
            { 6000, 1_000_000, 1, 0.1 },
            { 5001, 40, 1, 1 },
        };

    [Theory]
    [MemberData(nameof(Shapes))]
    public async Task Every_reader_gets_the_values_back(int count, int distinct, int longestRun, double nullShare)
    {
        var random = new Random(count + distinct);
        var rows = Batch.Of([
            .. Types.Select(type => (type.Name() + "_é", Draw(random, type, count, distinct, longestRun, nullShare))),
        ]);
        rows = rows.With("again", rows.Columns[^1]);
        var content = await StoredParquet.WriteAsync(rows.Fields, [rows], default, GroupRows);
        await File.WriteAllBytesAsync(_path, content);

        var stored = StoredParquet.Open(content);
        var back = Batch.Concat(
            rows.Fields,
            [
                .. Enumerable
                    .Range(0, (count + GroupRows - 1) / GroupRows)
                    .Select(group => stored.Read(group, rows.Fields)),
            ]
        );
        Assert.Equal(Cells(rows), Cells(back));

        using var duck = new Duck();
        var seen = duck.Rows(
            $"select long_é, double_é, bool_é::bigint, (date_é - date '1970-01-01')::bigint, epoch_us(timestamp_é), string_é, again from read_parquet('{_path}')"
        );
        Assert.Equal(Cells(rows), seen.SelectMany(row => row));

        await using var library = await ParquetReader.CreateAsync(_path);
        var texts = new List<string>();
        foreach (var group in library.RowGroups)
        {
            var some = new string[group.RowCount];
            await ((ParquetRowGroupReader)group).ReadAsync(library.Schema.DataFields[^1], some.AsMemory());
            texts.AddRange(some);
        }
        Assert.Equal(Enumerable.Range(0, count).Select(row => rows["again"][row].Text), texts);
    }

    [Fact]
    public async Task The_footer_gives_each_groups_range_and_nulls()
    {
        var rows = Batch.Of(
            ("n", Column.Of(DataType.Long, Value.Of(7), Value.Null, Value.Of(long.MinValue))),
            ("day", Column.Of(DataType.Date, [.. new[] { 3, -1, 3 }.Select(day => Value.FromBits(DataType.Date, day))]))
        );
        await File.WriteAllBytesAsync(_path, await StoredParquet.WriteAsync(rows.Fields, [rows], default));
        using var duck = new Duck();
        Assert.Equal(
            ["-9223372036854775808 7 1", "1969-12-31 1970-01-04 0"],
            duck.Query(
                $"select concat_ws(' ', stats_min_value, stats_max_value, stats_null_count) from parquet_metadata('{_path}') order by column_id"
            )
        );
    }

    public void Dispose() => File.Delete(_path);

    // Joining two halves leaves a string column with texts that repeat.
    private static Column Draw(Random random, DataType type, int count, int distinct, int longestRun, double nullShare)
    {
        var values = new List<Value>();
        while (values.Count < count)
        {
            var n = random.Next(distinct);
            var value = random.NextDouble() < nullShare ? Value.Null : ValueOf(type, n);
            values.AddRange(Enumerable.Repeat(value, random.Next(longestRun) + 1));
        }
        return Column.Concat(
            type,
            [Column.Of(type, values[..(count / 2)]), Column.Of(type, values[(count / 2)..count])]
        );
    }

    private static Value ValueOf(DataType type, int n) =>
        type switch
        {
            DataType.String => Value.Of(n == 0 ? "" : $"€{n}😀"),
            DataType.Double => Value.Of((n - 1) / 7.0),
            DataType.Bool => Value.Of(n % 2 == 0),
            DataType.Long => Value.Of(unchecked(n * 0x7FFF_FFFF_FFFF_FFF1)),
            _ => Value.FromBits(type, n - 2),
        };

    private static List<object> Cells(Batch rows) =>
        [
            .. Enumerable
                .Range(0, rows.RowCount)
                .SelectMany(row =>
                    rows.Columns.Select(column =>
                        column[row] switch
                        {
                            { IsNull: true } => null,
                            { Text: { } text } => text,
                            { Type: DataType.Double } number => number.Number,
                            var whole => (object)whole.Bits,
                        }
                    )
                ),
        ];
}
