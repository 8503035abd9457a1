using System.IO.Compression;
using System.Text;
using FeatureFunctions.Core;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Formats.Input;
using FeatureFunctions.Formats.Reading;
using NodaTime;

namespace FeatureFunctions.Formats.Tests.Input;

/// <summary>All that the reader gave for a file, with each row as its values joined by |.</summary>
internal sealed record Loaded(List<InputBatch> Batches)
{
    public string[] Rows => [.. Batches.SelectMany(batch => Show(batch.Rows))];

    public string[] Originals => [.. Batches.SelectMany(batch => Show(batch.Original))];

    public long[] Lines => [.. Batches.SelectMany(batch => batch.Lines)];

    public RejectedRow[] Rejected => [.. Batches.SelectMany(batch => batch.Rejected)];

    /// <summary>A plan from words such as "id:string at:timestamp".</summary>
    public static ReadPlan Plan(string columns) =>
        Plan([
            .. columns
                .Split(' ')
                .Select(column => column.Split(':'))
                .Select(parts => new ColumnDefinition(parts[0], Enum.Parse<DataType>(parts[1], true))),
        ]);

    public static ReadPlan Plan(params ColumnDefinition[] columns) => new(columns, DateTimeZone.Utc);

    public static InputFile File(string text) => File(Encoding.UTF8.GetBytes(text));

    public static InputFile File(byte[] content) => InputFile.InMemory("sample", content);

    public static Task<Loaded> From(string text, string columns) => From(File(text), Plan(columns));

    public static async Task<Loaded> From(InputFile file, ReadPlan plan) =>
        new(await (await TableReader.OpenAsync(file, default)).ReadAsync(plan, default).ToListAsync());

    public static async Task<string> Refusal(InputFile file, ReadPlan plan) =>
        (await Assert.ThrowsAnyAsync<UserErrorException>(() => From(file, plan))).Message;

    public static Task<string> Refusal(string text, string columns) => Refusal(File(text), Plan(columns));

    public static IEnumerable<string> Show(Batch rows) =>
        Enumerable.Range(0, rows.RowCount).Select(row => string.Join('|', rows.Columns.Select(column => column[row])));

    public static byte[] Gzip(byte[] content)
    {
        var packed = new MemoryStream();
        using (var gzip = new GZipStream(packed, CompressionLevel.Fastest))
            gzip.Write(content);
        return packed.ToArray();
    }

    public static byte[] Zip(params (string Name, string Text)[] entries)
    {
        var packed = new MemoryStream();
        using (var zip = new ZipArchive(packed, ZipArchiveMode.Create))
        {
            foreach (var (name, text) in entries)
            {
                using var entry = zip.CreateEntry(name, CompressionLevel.NoCompression).Open();
                entry.Write(Encoding.UTF8.GetBytes(text));
            }
        }
        return packed.ToArray();
    }
}
