namespace FeatureFunctions.Core.Expressions.Parsing;

internal enum SyntaxKind
{
    Name,
    Number,
    Text,
    Keyword,
    Operator,
    Function,
    Cast,
}

/// <summary>A parsed expression, before names and types are known.</summary>
internal sealed class Syntax
{
    private readonly int _depth;

    public Syntax(SyntaxKind kind, string text, int offset, params IReadOnlyList<Syntax> arguments)
    {
        Kind = kind;
        Text = text;
        Offset = offset;
        Arguments = arguments;
        _depth = 1 + arguments.Select(argument => argument._depth).DefaultIfEmpty().Max();
        if (_depth > DefinitionLimits.ExpressionDepth)
            throw TooDeep(offset);
    }

    public SyntaxKind Kind { get; }

    /// <summary>The name, the literal, the operator, or the type that is cast to.</summary>
    public string Text { get; }

    public int Offset { get; }

    public IReadOnlyList<Syntax> Arguments { get; }

    public static ExpressionException TooDeep(int offset) =>
        new(
            offset,
            $"The expression is more than {DefinitionLimits.ExpressionDepth} operations deep. "
                + "Split it into several derived columns."
        );

    public ExpressionException Mistake(string message) => new(Offset, message);
}
