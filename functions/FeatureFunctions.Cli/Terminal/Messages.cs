using FeatureFunctions.Formats.Input;

namespace FeatureFunctions.Cli.Terminal;

/// <summary>Whatever is not a result goes to standard error, as plain text.</summary>
internal static class Messages
{
    public static void Note(string text) => Console.Error.WriteLine(Printable(text));

    public static void Warning(string text) => Note($"warning: {text}");

    public static void Error(string text) => Note($"error: {text}");

    /// <summary>Where a bad row lies, and what is wrong with it.</summary>
    public static string Describe(string file, RejectedRow row)
    {
        var column = row.Column is null ? "" : $", column '{row.Column}'";
        return $"{file}, line {row.Line}{column}: {row.Reason}";
    }

    /// <summary>Text from a user's file may hold control codes, which a terminal would obey.</summary>
    public static string Printable(string text) =>
        string.Concat(
            text.ReplaceLineEndings("\n")
                .Select(letter => char.IsControl(letter) && letter is not ('\n' or '\t') ? '\uFFFD' : letter)
        );
}
