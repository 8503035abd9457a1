using FeatureFunctions.Core.Data;
using static FeatureFunctions.Core.Expressions.Binding.Overload;

namespace FeatureFunctions.Core.Expressions.Binding;

/// <summary>Arithmetic. A long that overflows fails its row; a double that is not finite is null.</summary>
internal static class Numbers
{
    private const DataType Long = DataType.Long;
    private const DataType Double = DataType.Double;

    public static double Real(long bits) => BitConverter.Int64BitsToDouble(bits);

    public static long? Finite(double number) =>
        double.IsFinite(number) ? BitConverter.DoubleToInt64Bits(number) : null;

    public static long? Whole(double number) =>
        number is >= long.MinValue and < long.MaxValue ? (long)Math.Round(number) : null;

    // It has overflowed if its sign is that of neither term.
    public static long? Add(long a, long b)
    {
        var sum = a + b;
        return ((a ^ sum) & (b ^ sum)) < 0 ? null : sum;
    }

    // It has overflowed if the terms differ in sign, and its own is not that of the first.
    public static long? Subtract(long a, long b)
    {
        var rest = a - b;
        return ((a ^ b) & (a ^ rest)) < 0 ? null : rest;
    }

    // It fits if the high half of the whole product only repeats the sign of the low half.
    public static long? Multiply(long a, long b)
    {
        var high = Math.BigMul(a, b, out long low);
        return high == low >> 63 ? low : null;
    }

    public static long? Abs(long a) => a < 0 ? Subtract(0, a) : a;

    public static Overload OfReal(string name, Func<double, double> compute) =>
        Unary(name, Double, Double, a => Finite(compute(Real(a))));

    public static Overload[] Overloads() =>
        [
            Binary("+", Long, Long, Long, Add, Overflow("+")),
            Binary("-", Long, Long, Long, Subtract, Overflow("-")),
            Binary("*", Long, Long, Long, Multiply, Overflow("*")),
            Binary("%", Long, Long, Long, Remainder),
            Binary("+", Double, Double, Double, (a, b) => Finite(Real(a) + Real(b))),
            Binary("-", Double, Double, Double, (a, b) => Finite(Real(a) - Real(b))),
            Binary("*", Double, Double, Double, (a, b) => Finite(Real(a) * Real(b))),
            Binary("/", Double, Double, Double, (a, b) => Finite(Real(a) / Real(b))),
            Binary("%", Double, Double, Double, (a, b) => Finite(Real(a) % Real(b))),
            new("+", [Long], nodes => nodes[0]),
            new("+", [Double], nodes => nodes[0]),
            Unary("-", Long, Long, a => Subtract(0, a), a => $"-({a}) does not fit a long"),
            Unary("-", Double, Double, a => Finite(0 - Real(a))),
            Unary("abs", Long, Long, Abs, a => $"abs({a}) does not fit a long"),
            Unary("abs", Double, Double, a => Finite(Math.Abs(Real(a)))),
            new("round", [Long], nodes => nodes[0]),
            Unary("round", Double, Double, a => Finite(Round(Real(a), 0))),
            Binary("round", Long, Long, Long, RoundWhole, (a, digits) => $"round({a}, {digits}) does not fit a long"),
            Binary("round", Double, Long, Double, (a, digits) => Finite(Round(Real(a), digits))),
            Unary("floor", Double, Double, a => Finite(Math.Floor(Real(a)))),
            Unary("ceil", Double, Double, a => Finite(Math.Ceiling(Real(a)) + 0)),
            Unary("ln", Double, Double, a => Finite(Math.Log(Real(a)))),
            OfReal("log10", Math.Log10),
            Unary("sign", Long, Long, a => Math.Sign(a)),
            Unary("sign", Double, Long, a => Math.Sign(Real(a))),
            Unary("exp", Double, Double, a => Finite(Math.Exp(Real(a)))),
            Unary("sqrt", Double, Double, a => Finite(Math.Sqrt(Real(a)))),
            Binary("power", Double, Double, Double, (a, b) => Finite(Math.Pow(Real(a), Real(b)))),
        ];

    private static Func<Value, Value, string> Overflow(string symbol) =>
        (a, b) => $"{a} {symbol} {b} does not fit a long";

    // The least long divided by -1 would throw.
    private static long? Remainder(long a, long b) =>
        b switch
        {
            0 => null,
            -1 => 0,
            _ => a % b,
        };

    private static double Round(double number, long digits)
    {
        var scale = Math.Pow(10, Math.Abs((double)digits));
        var rounded =
            digits >= 0
                ? Math.Round(number * scale, MidpointRounding.AwayFromZero) / scale
                : Math.Round(number / scale, MidpointRounding.AwayFromZero) * scale;
        if (!double.IsFinite(rounded))
            return digits >= 0 ? number : 0;
        // Never a negative zero.
        return rounded == 0 ? 0 : rounded;
    }

    private static long? RoundWhole(long number, long digits)
    {
        if (digits >= 0)
            return number;
        if (digits < -18)
            return 0;
        var scale = (long)Math.Pow(10, -digits);
        var (whole, rest) = Math.DivRem(number, scale);
        return Multiply(whole + (Math.Abs(rest) * 2 >= scale ? Math.Sign(rest) : 0), scale);
    }
}
