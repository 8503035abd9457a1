using System.CommandLine;
using FeatureFunctions.Core;
using FeatureFunctions.Formats.Output;
using FeatureFunctions.Platform.Offline;

namespace FeatureFunctions.Cli.Terminal;

/// <summary>The file that <c>--out</c> names. It appears whole or not at all.</summary>
internal static class OutputFile
{
    public static Option<string> Option { get; } =
        new("--out")
        {
            Description = "The file to write: .csv, .jsonl, .parquet or .avro.",
            HelpName = "FILE",
            Required = true,
            Validators = { result => Check(result.GetValueOrDefault<string>(), result.AddError) },
        };

    public static Option<bool> SpreadsheetOption { get; } =
        new("--spreadsheet")
        {
            Description = "In a .csv, mark text that begins like a formula so that a spreadsheet keeps it as text.",
        };

    public static Task WriteAsync(ParseResult call, RowSet rows, CancellationToken cancellation) =>
        WriteAsync(call, call.GetRequiredValue(Option), rows, call.GetValue(SpreadsheetOption), cancellation);

    public static async Task WriteAsync(
        ParseResult call,
        string path,
        RowSet rows,
        bool spreadsheet,
        CancellationToken cancellation
    )
    {
        var written = await SaveAsync(path, rows, spreadsheet, cancellation);
        var result = new
        {
            Out = path,
            Rows = written,
            rows.TableVersions,
        };
        Output.Result(call, result, () => Output.Line($"Wrote {written} rows to {path}."));
    }

    /// <summary>For a command that prints its own result.</summary>
    public static async Task<long> SaveAsync(string path, RowSet rows, bool spreadsheet, CancellationToken cancellation)
    {
        var full = Path.GetFullPath(path);
        var folder = Path.GetDirectoryName(full);
        if (!Directory.Exists(folder))
            throw new UserErrorException($"There is no folder {folder} to write {Path.GetFileName(full)} in.");
        var draft = $"{full}.{Environment.ProcessId}.tmp";
        try
        {
            var written = await ProgressDisplay.RunAsync(async display =>
            {
                var report = display.Add(path);
                await using var file = new FileStream(
                    draft,
                    FileMode.Create,
                    FileAccess.Write,
                    FileShare.None,
                    bufferSize: 1 << 16
                );
                report("writing", 0);
                var count = await rows.WriteAsync(
                    path,
                    file,
                    spreadsheet,
                    done => report("writing", done / (rows.MostRows + 1.0) ?? 0),
                    cancellation
                );
                report("writing", 1);
                return count;
            });
            File.Move(draft, full, overwrite: true);
            return written;
        }
        finally
        {
            File.Delete(draft);
        }
    }

    private static void Check(string path, Action<string> complain)
    {
        try
        {
            TableWriter.Check(path);
        }
        catch (UserErrorException wrong)
        {
            complain(wrong.Message);
        }
    }
}
