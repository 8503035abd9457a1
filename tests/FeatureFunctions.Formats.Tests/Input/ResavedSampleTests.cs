using System.Text;
using System.Text.Json;
using System.Text.RegularExpressions;
using static FeatureFunctions.Formats.Tests.Input.Loaded;

namespace FeatureFunctions.Formats.Tests.Input;

/// <summary>Two simulated samples, saved again in the ordinary ways.</summary>
public class ResavedSampleTests
{
    private static readonly Dictionary<string, (string Columns, string[] Rows)> Samples = new()
    {
        ["flights"] = (
            "day:date carrier:string city:string delay:double miles:long cancelled:bool",
            [
                "2023-01-02|AA|Tulsa, OK|-4.5|1235|false",
                "2023-01-13|9E|Montréal||481|true",
                "2023-02-01|WN|Dallas, TX|12|181|false",
            ]
        ),
        ["transactions"] = (
            "id:string at:timestamp shop:string amount:double",
            [
                "007|2024-03-04T09:30:00Z|Café \"Noir\"|1234.5",
                "008|2024-03-25T23:59:59Z|two\nlines|-0.25",
                "010|2024-04-01T00:00:00Z|A;B|",
            ]
        ),
    };

    private static readonly Dictionary<string, Func<string[][], byte[]>> Forms = new()
    {
        ["clean"] = table => Utf8(Csv(table)),
        ["BOM"] = table => Utf8("\uFEFF" + Csv(table)),
        ["UTF-16"] = table => Encoding.Unicode.GetBytes("\uFEFF" + Csv(table, "\t", "\r\n")),
        ["UTF-16 big-endian, no BOM"] = table => Encoding.BigEndianUnicode.GetBytes(Csv(table)),
        ["Windows-1252"] = table => Encoding.Latin1.GetBytes(Csv(table)),
        ["pipes, CR"] = table => Utf8(Csv(table, "|", "\r")),
        ["sep="] = table => Utf8("sep=;\r\n" + Csv(table, ";")),
        ["spaces after commas"] = table => Utf8(Csv(table, ", ")),
        ["all quoted"] = table => Utf8(Csv(table, quoteAll: true)),
        ["no last line end"] = table => Utf8(Csv(table).TrimEnd('\n')),
        ["trailing comma"] = table => Utf8(Csv(table, end: ",\n")),
        ["trailing comma on rows"] = table => Utf8(Csv(table[..1]) + Csv(table[1..], end: ",\n")),
        ["trailing comma on header"] = table => Utf8(Csv(table[..1], end: ",\n") + Csv(table[1..])),
        ["empty columns"] = table => Utf8(Csv(table, end: ",,,,,,,,\n")),
        ["titles"] = table => Utf8("Monthly report\nSimulated, for tests\n\n" + Csv(table)),
        ["padded title"] = table =>
            Utf8(
                Csv([
                    [.. table[0].Select((_, i) => i == 0 ? "Report" : "")],
                    .. table,
                ])
            ),
        ["empty rows"] = table => Utf8(Csv(table, end: "\n\n") + ",,,\n"),
        ["index column"] = table => Utf8(Csv([.. table.Select((row, i) => (string[])[i == 0 ? "" : $"{i}", .. row])])),
        ["upper-case header"] = table =>
            Utf8(
                Csv([
                    [.. table[0].Select(name => name.ToUpperInvariant())],
                    .. table[1..],
                ])
            ),
        ["decimal commas"] = table =>
            Utf8(Csv(Respell(Respell(table, @"^(-?\d+)\.(\d+)$", "$1,$2"), @"^(\d)(\d{3}(,|$))", "$1.$2"), ";")),
        ["thousands marks"] = table => Utf8(Csv(Respell(table, @"^(\d)(\d{3}(\.|$))", "$1,$2"))),
        ["NA"] = table => Utf8(Csv(Respell(table, "^$", "NA"))),
        ["month first"] = table => Utf8(Csv(Respell(table, @"^(\d{4})-(\d\d)-(\d\d)T?([\d:]*)Z?", "$2/$3/$1 $4"))),
        ["day first"] = table => Utf8(Csv(Respell(table, @"^20(\d\d)-(\d\d)-(\d\d)T?([\d:]*)Z?", "$3.$2.$1 $4"))),
        ["gzip"] = table => Gzip(Utf8(Csv(table))),
        ["gzip in two members"] = table => [.. Gzip(Utf8(Csv(table[..2]))), .. Gzip(Utf8(Csv(table[2..])))],
        ["zip with a readme"] = table =>
            Zip(("readme.html", "<html>"), ("__MACOSX/._a.csv", "x"), ("data/a.csv", Csv(table))),
        ["JSON lines"] = table =>
            Utf8(string.Join("\r\n", Objects(table).Select(row => JsonSerializer.Serialize(row)))),
        ["JSON array"] = table => Gzip(Utf8(JsonSerializer.Serialize(Objects(table)))),
        ["indented JSON in UTF-16"] = table =>
            Encoding.Unicode.GetBytes("\uFEFF" + JsonSerializer.Serialize(Objects(table), Indented)),
    };

    private static readonly JsonSerializerOptions Indented = new() { WriteIndented = true };

    public static MatrixTheoryData<string, string> Cases => new(Samples.Keys, Forms.Keys);

    [Theory]
    [MemberData(nameof(Cases))]
    public async Task Every_form_gives_the_clean_rows(string sample, string form)
    {
        var (columns, rows) = Samples[sample];
        string[][] table =
        [
            [.. columns.Split(' ').Select(column => column.Split(':')[0])],
            .. rows.Select(row => row.Split('|')),
        ];
        var loaded = await From(File(Forms[form](table)), Plan(columns));
        Assert.Empty(loaded.Rejected);
        Assert.Equal(rows, loaded.Rows);
    }

    private static byte[] Utf8(string text) => Encoding.UTF8.GetBytes(text);

    private static string Csv(string[][] table, string separator = ",", string end = "\n", bool quoteAll = false) =>
        string.Concat(
            table.Select(row =>
                string.Join(
                    separator,
                    row.Select(cell =>
                        quoteAll || cell.IndexOfAny([separator[0], '"', '\n']) >= 0
                            ? $"\"{cell.Replace("\"", "\"\"")}\""
                            : cell
                    )
                ) + end
            )
        );

    private static string[][] Respell(string[][] table, string pattern, string replacement) =>
        [.. table.Select(row => row.Select(cell => Regex.Replace(cell, pattern, replacement)).ToArray())];

    private static IEnumerable<Dictionary<string, string>> Objects(string[][] table) =>
        table[1..].Select(row => table[0].Zip(row).Where(pair => pair.Second != "").ToDictionary());
}
