namespace FeatureFunctions.Cli.Terminal;

/// <summary>For commands that are printed to be pasted into a shell.</summary>
internal static class Shell
{
    /// <summary>The text as one argument, in quotes if it needs them.</summary>
    public static string Word(string text) =>
        text.All(IsPlain) ? text : $"'{text.Replace("'", @"'\''", StringComparison.Ordinal)}'";

    private static bool IsPlain(char letter) =>
        char.IsAsciiLetterOrDigit(letter) || "._-/=:".Contains(letter, StringComparison.Ordinal);
}
