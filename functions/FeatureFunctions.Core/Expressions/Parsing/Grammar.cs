using Parlot;
using Parlot.Fluent;
using static Parlot.Fluent.Parsers;

namespace FeatureFunctions.Core.Expressions.Parsing;

/// <summary>
/// SQL's scalar grammar, with its precedence. A rule that has seen its first token either ends or throws,
/// so nothing is parsed twice and an error points at the right place.
/// </summary>
internal static class Grammar
{
    private const string ExpectedValue = "Expected a value here: a column, a number, 'text' or a function.";

    private static readonly Parser<Syntax> Whole = Build();

    private delegate Syntax Suffix(Syntax subject);

    public static Syntax Parse(string text)
    {
        if (text.Length > DefinitionLimits.ExpressionLength)
            throw new ExpressionException(
                0,
                $"The expression is longer than {DefinitionLimits.ExpressionLength:N0} characters. "
                    + "Split it, or use a lookup."
            );
        var context = new Context(text);
        var result = new ParseResult<Syntax>();
        try
        {
            Whole.Parse(context, ref result);
        }
        catch (ParseException error)
        {
            throw new ExpressionException(error.Position.Offset, error.Message);
        }
        var end = context.Scanner.Cursor.Offset;
        var rest = text[end..].Trim();
        return rest.Length == 0 ? result.Value : throw new ExpressionException(end, Unexpected(rest));
    }

    private static string Unexpected(string rest) =>
        $"Did not expect '{rest[..Math.Min(rest.Length, 20)]}' here. "
        + rest[0] switch
        {
            '&' => "Write 'and'.",
            '|' => "Write 'or', or || to join texts.",
            ')' => "It closes nothing.",
            ':' => "Write cast(value as type) to change a type.",
            _ => "An operator or a comma may be missing before it.",
        };

    private static Parser<Syntax> Build()
    {
        var expression = new Nested();
        var list = expression
            .And(ZeroOrMany(Terms.Char(',').SkipAnd(expression)))
            .Then<IReadOnlyList<Syntax>>(parts => [parts.Item1, .. parts.Item2]);
        var signed = Prefixed(Tokens.Symbol("-", "+"), Primary(expression, list));
        var product = Chain(signed, Tokens.Symbol("*", "/", "%"));
        var sum = Chain(product, Tokens.Symbol("+", "-"));
        var joined = Chain(sum, Tokens.Symbol("||"));
        var tested = Suffixed(joined, Predicate(joined.ElseError(ExpectedValue), list));
        var negated = Prefixed(Tokens.Keyword("not"), tested);
        var conjunction = Chain(negated, Tokens.Keyword("and"));
        expression.Inner = Chain(conjunction, Tokens.Keyword("or")).ElseError(ExpectedValue);
        return expression;
    }

    private static Parser<Syntax> Primary(Parser<Syntax> expression, Parser<IReadOnlyList<Syntax>> list)
    {
        var cast = Tokens
            .Keyword("cast")
            .SkipAnd(Expect('('))
            .SkipAnd(expression)
            .AndSkip(Expect("as"))
            .And(Tokens.Word.ElseError("Expected a type here."))
            .AndSkip(Expect(')'))
            .Then(parts => new Syntax(
                SyntaxKind.Cast,
                parts.Item2.Text.ToLowerInvariant(),
                parts.Item2.Offset,
                parts.Item1
            ));
        var arguments = Terms
            .Char('(')
            .SkipAnd(OneOf(Terms.Char(')').Then<IReadOnlyList<Syntax>>(_ => []), list.AndSkip(Expect(')'))));
        var afterName = OneOf(
            arguments.Then<Suffix>(all =>
                name => new(SyntaxKind.Function, name.Text.ToLowerInvariant(), name.Offset, all)
            ),
            Tokens.Text.Then<Suffix>(text =>
                type => new(SyntaxKind.Cast, type.Text.ToLowerInvariant(), type.Offset, text)
            )
        );
        var named = Tokens.Name.And(afterName.Else((Suffix)(name => name))).Then(parts => parts.Item2(parts.Item1));
        var bracketed = Terms.Char('(').SkipAnd(expression).AndSkip(Expect(')'));
        return OneOf(
            Tokens.Number,
            Tokens.Text,
            Tokens.QuotedName,
            bracketed,
            Tokens.Keyword("true", "false", "null"),
            Case(expression),
            cast,
            named
        );
    }

    // The arguments are [subject,] when, then, ..., else.
    private static Parser<Syntax> Case(Parser<Syntax> expression)
    {
        var branch = Tokens.Keyword("when").SkipAnd(expression).AndSkip(Expect("then")).And(expression);
        var branches = OneOrMany(branch)
            .Then<IReadOnlyList<Syntax>>(all => [.. all.SelectMany(pair => new[] { pair.Item1, pair.Item2 })]);
        var onSubject = expression
            .And(branches.ElseError("Expected 'when' here."))
            .Then<IReadOnlyList<Syntax>>(parts => [parts.Item1, .. parts.Item2]);
        var otherwise = Tokens.Keyword("else").SkipAnd(expression).Else(new Syntax(SyntaxKind.Keyword, "null", 0));
        return Tokens
            .Keyword("case")
            .And(OneOf(branches, onSubject))
            .And(otherwise)
            .AndSkip(Expect("end"))
            .Then(parts => Apply(parts.Item1, [.. parts.Item2, parts.Item3]));
    }

    private static Parser<Suffix> Predicate(Parser<Syntax> operand, Parser<IReadOnlyList<Syntax>> list)
    {
        var not = Tokens.Keyword("not");
        var comparison = Tokens
            .Symbol("<=", ">=", "<>", "!=", "==", "=", "<", ">")
            .And(operand)
            .Then<Suffix>(parts => left => Apply(parts.Item1, left, parts.Item2));
        var nullTest = Tokens
            .Keyword("null")
            .Then<Suffix>(word => subject => new(SyntaxKind.Operator, "is null", word.Offset, subject));
        var membership = OneOf(
            Tokens
                .Keyword("in")
                .AndSkip(Expect('('))
                .And(list)
                .AndSkip(Expect(')'))
                .Then<Suffix>(parts => subject => Apply(parts.Item1, [subject, .. parts.Item2])),
            Tokens
                .Keyword("like")
                .And(operand)
                .Then<Suffix>(parts => subject => Apply(parts.Item1, subject, parts.Item2)),
            Tokens
                .Keyword("between")
                .And(operand)
                .AndSkip(Expect("and"))
                .And(operand)
                .Then<Suffix>(parts => subject => Apply(parts.Item1, subject, parts.Item2, parts.Item3))
        );
        Parser<Suffix> Negated(Parser<Suffix> test, string expected) =>
            not.And(test.ElseError(expected))
                .Then<Suffix>(parts => subject => Apply(parts.Item1, parts.Item2(subject)));
        var isNull = Tokens
            .Keyword("is")
            .SkipAnd(
                OneOf(nullTest, Negated(nullTest, "Expected 'null' here."))
                    .ElseError("Expected 'null' or 'not null' here. To compare values, write =.")
            );
        return OneOf(comparison, isNull, membership, Negated(membership, "Expected 'in', 'like' or 'between' here."));
    }

    private static Parser<Syntax> Chain(Parser<Syntax> operand, Parser<Syntax> symbol) =>
        Suffixed(
            operand,
            symbol
                .And(operand.ElseError(ExpectedValue))
                .Then<Suffix>(parts => left => Apply(parts.Item1, left, parts.Item2))
        );

    private static Parser<Syntax> Suffixed(Parser<Syntax> subject, Parser<Suffix> suffix) =>
        subject.And(ZeroOrMany(suffix)).Then(parts => parts.Item2.Aggregate(parts.Item1, (left, next) => next(left)));

    private static Parser<Syntax> Prefixed(Parser<Syntax> symbol, Parser<Syntax> operand) =>
        OneOf(
            OneOrMany(symbol)
                .And(operand.ElseError(ExpectedValue))
                .Then(parts => parts.Item1.Reverse().Aggregate(parts.Item2, Prefix)),
            operand
        );

    // The sign belongs to the number, or the least long could not be written.
    private static Syntax Prefix(Syntax operand, Syntax symbol) =>
        symbol.Text == "-" && operand.Kind == SyntaxKind.Number && operand.Text[0] != '-'
            ? new(SyntaxKind.Number, "-" + operand.Text, symbol.Offset)
            : Apply(symbol, operand);

    private static Syntax Apply(Syntax symbol, params IReadOnlyList<Syntax> arguments) =>
        new(
            SyntaxKind.Operator,
            symbol.Text switch
            {
                "!=" => "<>",
                "==" => "=",
                var text => text,
            },
            symbol.Offset,
            arguments
        );

    private static Parser<char> Expect(char symbol) => Terms.Char(symbol).ElseError($"Expected '{symbol}' here.");

    private static Parser<Syntax> Expect(string keyword) =>
        Tokens.Keyword(keyword).ElseError($"Expected '{keyword}' here.");

    private sealed class Context(string text) : ParseContext(new Scanner(text))
    {
        public int Depth { get; set; }
    }

    /// <summary>The grammar's only way back into itself, and so the one place that guards the stack.</summary>
    private sealed class Nested : Parser<Syntax>
    {
        public Parser<Syntax> Inner { get; set; } = null!;

        public override bool Parse(ParseContext context, ref ParseResult<Syntax> result)
        {
            var state = (Context)context;
            state.Depth++;
            if (state.Depth > DefinitionLimits.ExpressionDepth)
                throw Syntax.TooDeep(context.Scanner.Cursor.Offset);
            var found = Inner.Parse(context, ref result);
            state.Depth--;
            return found;
        }
    }
}
