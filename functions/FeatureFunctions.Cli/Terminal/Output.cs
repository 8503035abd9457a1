using System.CommandLine;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Serialization;

namespace FeatureFunctions.Cli.Terminal;

/// <summary>Results, on standard output.</summary>
internal static class Output
{
    private static readonly JsonSerializerOptions JsonOptions = new()
    {
        PropertyNamingPolicy = JsonNamingPolicy.SnakeCaseLower,
        Converters = { new JsonStringEnumConverter(JsonNamingPolicy.SnakeCaseLower) },
        Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
        WriteIndented = true,
    };

    /// <summary>Add it to each command that calls <see cref="Result"/>.</summary>
    public static Option<bool> JsonOption { get; } =
        new("--json") { Description = "Print the result as one JSON value." };

    /// <summary>
    /// With --json prints the value, with names and enums in snake_case. Otherwise lets the command print for people.
    /// </summary>
    public static void Result(ParseResult call, object? value, Action printText)
    {
        if (call.GetValue(JsonOption))
            Console.WriteLine(JsonSerializer.Serialize(value, JsonOptions));
        else
            printText();
    }

    public static void Line(string text) => Console.WriteLine(Messages.Printable(text));

    /// <summary>Aligned columns with one line for each row, never wrapped or cut, so that grep works on them.</summary>
    public static void Table(IReadOnlyList<string> headers, IEnumerable<IReadOnlyList<string?>> rows)
    {
        var lines = rows.Prepend(headers)
            .Select(row => row.Select(cell => (cell ?? "").ReplaceLineEndings(" ")).ToArray())
            .ToList();
        var widths = Enumerable
            .Range(0, headers.Count)
            .Select(column => lines.Max(line => line[column].Length))
            .ToArray();
        foreach (var line in lines)
            Line(string.Join("  ", line.Select((cell, column) => cell.PadRight(widths[column]))).TrimEnd());
    }
}
