using System.Buffers.Binary;
using System.IO.Compression;
using System.Text;
using FeatureFunctions.Formats.Input;
using static FeatureFunctions.Cli.Tests.Guards.Texts;

namespace FeatureFunctions.Cli.Tests.Guards;

[Collection(CappedDev.Name)]
public sealed class FileLimitTests(CappedDev capped)
{
    private const string Header = "id,k,at,x,note\n",
        Row = "1,a,2024-01-01,5,",
        Json = """{"id":1,"k":"a","at":"2024-01-01","x":5,"other":""";

    private static readonly InputLimits Limits = InputLimits.Default;

    [Fact]
    public async Task Rows_columns_and_nesting_load_at_their_limit_and_are_refused_just_past_it()
    {
        (string Name, Func<int, string> Text, string Refusal)[] cases =
        [
            (
                "row.csv",
                past => $"{Header}{Row.PadRight(Limits.RowLength + past, 'x')}\n",
                "line 2: the row is longer than the limit of 1,048,576"
            ),
            (
                "row.jsonl",
                past => $"{$"{Json}\"".PadRight(Limits.RowLength + past - 2, 'x')}\"}}\n",
                "line 1: the row is longer than the limit of 1,048,576"
            ),
            (
                "columns.csv",
                past =>
                    $"id,k,at,x,{Many(Limits.Columns + past - 4, i => $"c{i}", ",")}\n{Row}{Many(Limits.Columns + past - 4, _ => "0", ",")}\n",
                "limit of 4,096 columns"
            ),
            (
                "nesting.jsonl",
                past => $"{Json}{Nested("[", "", "]", Limits.Nesting + past - 1)}}}\n",
                "limit of 64 levels"
            ),
        ];
        foreach (var (name, text, _) in cases)
        {
            capped.Folder.Write($"at-{name}", text(0));
            capped.Folder.Write($"past-{name}", text(1));
        }

        var results = await UploadAsync([
            .. cases.SelectMany(each => new[] { $"at-{each.Name}", $"past-{each.Name}" }),
        ]);

        Assert.All(cases.Zip(results.Chunk(2)), pair =>
        {
            Assert.Equal("1 accepted", pair.Second[0]);
            Assert.True(pair.Second[1].Contains(pair.First.Refusal), pair.Second[1]);
        });
    }

    // As text in memory these rows alone would be half of the heap.
    [Fact]
    public async Task An_archive_of_the_longest_rows_loads_until_it_unpacks_to_too_much()
    {
        var rows = (int)(Limits.FreelyUnpackedBytes / Limits.RowLength);
        var filler = Gzip(new string('x', Limits.RowLength - 100) + "\n");
        byte[] Archive(int count) =>
            [
                .. Gzip(Header),
                .. Enumerable
                    .Range(100, count)
                    .SelectMany(id => Gzip($"{id},long,2024-01-01,{id},{id}").Concat(filler)),
            ];
        File.WriteAllBytes(capped.Folder.PathTo("at.gz"), Archive(rows));
        File.WriteAllBytes(capped.Folder.PathTo("past.gz"), Archive(rows + 1));

        Assert.Equal([$"{rows} accepted"], await UploadAsync("at.gz"));
        Assert.Contains("limit of 250 times its size", Assert.Single(await UploadAsync("past.gz")));
    }

    [Fact]
    public async Task A_zip_that_would_unpack_to_too_much_is_refused_unread()
    {
        File.WriteAllBytes(capped.Folder.PathTo("huge.zip"), ZipThatDeclares(Limits.UnpackedBytes + 1));
        Assert.Contains("limit of 68,719,476,736 bytes", Assert.Single(await UploadAsync("huge.zip")));
    }

    [Fact]
    public async Task A_file_that_is_too_large_is_refused_before_any_of_it_is_sent()
    {
        using (var sparse = File.Create(capped.Folder.PathTo("huge.csv")))
            sparse.SetLength(Limits.FileBytes + 1);

        var outcome = await capped.Folder.RunAsync("upload", "rows", "huge.csv");

        Assert.Equal(
            (
                1,
                "error: huge.csv has 34,359,738,369 bytes, more than the limit of 34,359,738,368. Split it into several files."
            ),
            (outcome.ExitCode, outcome.Error.Trim())
        );
    }

    private async Task<string[]> UploadAsync(params string[] files) =>
        [
            .. (await capped.Folder.RunAsync(["upload", "rows", .. files, "--json"]))
                .Json.EnumerateArray()
                .Select(result =>
                    result.GetProperty("error").GetString() ?? $"{result.GetProperty("accepted")} accepted"
                ),
        ];

    private static byte[] Gzip(string text)
    {
        using var packed = new MemoryStream();
        using (var gzip = new GZipStream(packed, CompressionLevel.Optimal))
            gzip.Write(Encoding.UTF8.GetBytes(text));
        return packed.ToArray();
    }

    // A small zip, whose directory is given a Zip64 field with another unpacked size.
    private static byte[] ZipThatDeclares(long size)
    {
        const int EndRecord = 22,
            DirectorySize = 12,
            UnpackedSize = 24,
            ExtraLength = 30;
        using var packed = new MemoryStream();
        using (var archive = new ZipArchive(packed, ZipArchiveMode.Create))
        using (var entry = archive.CreateEntry("rows.csv").Open())
            entry.Write(Encoding.UTF8.GetBytes(Header + Row));
        var zip = packed.ToArray();
        byte[] field = [1, 0, 8, 0, .. BitConverter.GetBytes(size)];
        var directory = zip.AsSpan(zip.AsSpan().LastIndexOf("PK\u0001\u0002"u8));
        BinaryPrimitives.WriteUInt32LittleEndian(directory[UnpackedSize..], uint.MaxValue);
        directory[ExtraLength] += (byte)field.Length;
        zip[^(EndRecord - DirectorySize)] += (byte)field.Length;
        return [.. zip[..^EndRecord], .. field, .. zip[^EndRecord..]];
    }
}
