using System.Text.RegularExpressions;
using Parlot;
using Parlot.Fluent;

namespace FeatureFunctions.Core.Expressions.Parsing;

/// <summary>
/// The words, numbers and symbols of the grammar, spelled as in SQL: a quote inside quotes is doubled.
/// </summary>
internal static partial class Tokens
{
    private static readonly string[] Reserved =
    [
        "and",
        "or",
        "not",
        "is",
        "null",
        "in",
        "between",
        "case",
        "when",
        "then",
        "else",
        "end",
        "cast",
        "as",
        "true",
        "false",
    ];

    public static Parser<Syntax> Word { get; } =
        new Token(SyntaxKind.Name, (text, at) => Matched(WordPattern(), text, at));

    public static Parser<Syntax> Name { get; } =
        new Token(SyntaxKind.Name, (text, at) =>
            Matched(WordPattern(), text, at) is { } word && !Reserved.Contains(word, StringComparer.OrdinalIgnoreCase)
                ? word
                : null
        );

    public static Parser<Syntax> Number { get; } =
        new Token(SyntaxKind.Number, (text, at) => Matched(NumberPattern(), text, at));

    public static Parser<Syntax> Text { get; } = Quoted(SyntaxKind.Text, "'");

    public static Parser<Syntax> QuotedName { get; } = Quoted(SyntaxKind.Name, "\"");

    public static Parser<Syntax> Keyword(params string[] words) =>
        new Token(SyntaxKind.Keyword, (text, at) =>
            Matched(WordPattern(), text, at)?.ToLowerInvariant() is { } word && words.Contains(word) ? word : null
        );

    public static Parser<Syntax> Symbol(params string[] symbols) =>
        new Token(SyntaxKind.Operator, (text, at) =>
            text.AsSpan(at).StartsWith("--")
                ? throw new ExpressionException(
                    at,
                    "An expression cannot hold a -- comment. Use a YAML comment or a description."
                )
                : symbols.FirstOrDefault(symbol => text.AsSpan(at).StartsWith(symbol))
        );

    private static Parser<Syntax> Quoted(SyntaxKind kind, string quote)
    {
        return new Token(kind, Read).Then(token => new Syntax(kind, Unquote(token.Text), token.Offset));

        string? Read(string text, int at)
        {
            if (text[at] != quote[0])
                return null;
            return Matched(QuotedPattern(), text, at)
                ?? throw new ExpressionException(at, $"This {quote} is never closed.");
        }

        string Unquote(string quoted) => quoted[1..^1].Replace(quote + quote, quote, StringComparison.Ordinal);
    }

    private static string? Matched(Regex pattern, string text, int at) =>
        pattern.Match(text, at) is { Success: true } match ? match.Value : null;

    [GeneratedRegex(@"\G[\p{L}_][\p{L}0-9_]*")]
    private static partial Regex WordPattern();

    [GeneratedRegex(@"\G([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")]
    private static partial Regex NumberPattern();

    [GeneratedRegex("""\G('(?>[^']|'')*'|"(?>[^"]|"")*")""")]
    private static partial Regex QuotedPattern();

    private sealed class Token(SyntaxKind kind, Func<string, int, string?> read) : Parser<Syntax>
    {
        public override bool Parse(ParseContext context, ref ParseResult<Syntax> result)
        {
            var text = context.Scanner.Buffer;
            var cursor = context.Scanner.Cursor;
            var start = text.Length - text.AsSpan(cursor.Offset).TrimStart().Length;
            if (start == text.Length || read(text, start) is not { } token)
                return false;
            cursor.Advance(start + token.Length - cursor.Offset);
            result.Set(start, start + token.Length, new Syntax(kind, token, start));
            return true;
        }
    }
}
