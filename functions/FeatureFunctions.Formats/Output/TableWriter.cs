using FeatureFunctions.Core;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Formats.Parquet;

namespace FeatureFunctions.Formats.Output;

/// <summary>Picks the format to write by a path's extension.</summary>
internal static class TableWriter
{
    /// <param name="spreadsheet">For CSV: see <see cref="CsvTableWriter"/>.</param>
    public static ITableWriter Create(
        string path,
        Stream stream,
        IReadOnlyList<Field> fields,
        bool spreadsheet = false
    ) =>
        Check(path) switch
        {
            ".csv" => new CsvTableWriter(stream, fields, spreadsheet),
            ".jsonl" => new JsonLinesTableWriter(stream, fields),
            ".avro" => new AvroTableWriter(stream, fields),
            _ => new ParquetTableWriter(stream, fields),
        };

    /// <summary>Refuses a path whose extension names no format, before any work is done. Gives the extension.</summary>
    public static string Check(string path) =>
        Path.GetExtension(path).ToLowerInvariant() is (".csv" or ".jsonl" or ".parquet" or ".avro") and var extension
            ? extension
            : throw new UserErrorException(
                $"The name '{path}' does not say which format to write. End it in .csv, .jsonl, .parquet or .avro."
            );
}
