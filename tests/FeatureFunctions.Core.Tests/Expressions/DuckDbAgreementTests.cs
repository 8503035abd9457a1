using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Expressions;
using FeatureFunctions.Core.Expressions.Binding;

namespace FeatureFunctions.Core.Tests.Expressions;

/// <summary>
/// Both engines get the same text and the same rows, which DuckDB makes. Macros supply the functions that it spells
/// otherwise.
/// </summary>
public sealed class DuckDbAgreementTests(DuckDbAgreementTests.Table table) : IClassFixture<DuckDbAgreementTests.Table>
{
    [Theory]
    [InlineData(
        "i + j * 2 - -3",
        "i - j - 1",
        "-i",
        "+x",
        "i / j",
        "x / y",
        "i % j",
        "x % y",
        "i * x",
        "1 + 2 * 3 % 4",
        "big - 1",
        ".5e1 + x"
    )]
    [InlineData(
        "abs(i)",
        "abs(x)",
        "round(x)",
        "round(x, 1)",
        "round(x, -1)",
        "round(i)",
        "round(i * 5, -1)",
        "floor(x)",
        "ceil(x)",
        "exp(i)",
        "power(x, 2)"
    )]
    [InlineData(
        "ln(abs(x) + 1)",
        "sqrt(abs(x))",
        "least(i, j)",
        "greatest(i, x, y)",
        "least(s, t, 'b')",
        "greatest(d, date '2023-03-01')",
        "nullif(i, j)",
        "nullif(s, 'a')"
    )]
    [InlineData(
        "i = j",
        "i <> x",
        "x <= y",
        "s < t",
        "s != 'a'",
        "b = c",
        "b < c",
        "big > 9007199254740992",
        "x = -0.0",
        "i = null"
    )]
    [InlineData(
        "b and c",
        "b or c",
        "not b",
        "not b and c or i > 0",
        "not i = j",
        "b and null",
        "b or null",
        "i + j is null",
        "s IS NOT NULL",
        "i = j is null"
    )]
    [InlineData(
        "i in (1, 2, -3)",
        "i not in (1, null)",
        "s in ('a', 'it''s')",
        "x in (i, 2.5)",
        "i between j and 3",
        "x not between -1 and 1 and b",
        "s between 'a' and 'b'"
    )]
    [InlineData(
        "case when b then i when c then x end",
        "case s when 'a' then 1 when t then 2 else 0 end",
        "case when b then s else t end",
        "coalesce(i, x, 0)",
        "-coalesce(i, 7)",
        "coalesce(s, 'z')",
        "coalesce(null, s, t, '')"
    )]
    [InlineData(
        "s || t",
        "s || '//' || i",
        "i || j + 1",
        "d || s || b",
        "s || null",
        "lower(s)",
        "upper(s)",
        "trim(s)",
        "length(s)",
        "substr(s, 2)",
        "substr(s, i, j)",
        "\"s\" || t = 'aa'"
    )]
    [InlineData(
        "cast(x as long)",
        "cast(i as double)",
        "cast(b as long)",
        "cast(x as bool)",
        "cast(i as string)",
        "cast(cast(big as string) as long)",
        "cast('2.5' as long)"
    )]
    [InlineData(
        "cast(ts as date)",
        "cast(d as timestamp)",
        "d - 1",
        "d - date '2023-01-01'",
        "d + hours(i)",
        "minutes(i) + ts",
        "ts - days(j)",
        "ts + seconds(i) * 2"
    )]
    [InlineData(
        "epoch(ts - d)",
        "epoch(ts)",
        "d < ts",
        "d >= '2023-03-01'",
        "ts < '2023-03-12 12:00:00'",
        "ts > '2023-03-12T08:00:00Z'"
    )]
    [InlineData(
        "hour(ts)",
        "minute(ts)",
        "day_of_week(d)",
        "day_of_week(ts)",
        "year(ts)",
        "month(d)",
        "day(ts)",
        "make_date(2024, 2, abs(i) + 20)"
    )]
    [InlineData(
        "sin(x)",
        "cos(i)",
        "tan(x)",
        "atan(x)",
        "atan2(x, y)",
        "radians(x)",
        "pi() * i",
        "sign(i)",
        "sign(x)",
        "sign(big)"
    )]
    [InlineData("replace(s, t, 'zz')", "replace(s, '', 'z')", "replace('aaa', s, t)", "replace(s, '😀', '')")]
    [InlineData(
        "split_part(s, t, i)",
        "split_part(s, '', i)",
        "split_part('a,,b,', ',', i)",
        "split_part('a::b:::c', '::', j)",
        "split_part(s, 'b', 0)"
    )]
    [InlineData(
        "s like t",
        "s like '%'",
        "s like ''",
        "s not like 'a%'",
        "s like '__xyz'",
        "s LIKE '%' || t || '%' and b",
        "s like null"
    )]
    public void Expressions_give_what_duckdb_gives(params string[] expressions) =>
        Assert.All(expressions, text => table.AssertSame(text, text));

    [Theory]
    [InlineData("ln(x)", "try(ln(x))")]
    [InlineData("sqrt(x)", "try(sqrt(x))")]
    [InlineData("log10(x)", "try(log10(x))")]
    [InlineData("asin(y)", "try(asin(y))")]
    [InlineData("acos(y)", "try(acos(y))")]
    [InlineData("like(s, '_')", "s like '_'")]
    [InlineData(
        "haversine_km(i * 9, y, 40, j * 50)",
        "2 * 6371.0088 * asin(sqrt(sin(radians(40 - i * 9) / 2) ** 2 + cos(radians(i * 9)) * cos(radians(40)) * sin(radians(j * 50 - y) / 2) ** 2))"
    )]
    [InlineData("d + i", "d + i::int")]
    [InlineData("hour(ts, zone)", "hour(timezone(zone, ts::timestamptz))")]
    [InlineData("to_utc(d + hours(12), zone)", "timezone(zone, d + hours(12))")]
    [InlineData("(ts - d) / hours(1)", "epoch(ts - d) / 3600")]
    public void So_do_those_that_it_spells_otherwise(string ours, string theirs) => table.AssertSame(ours, theirs);

    [Fact]
    public void So_do_generated_patterns()
    {
        var random = new Random(3);
        for (var i = 0; i < 150; i++)
        {
            var text = $"s || t || 'ab' || t like '{new string(random.GetItems<char>("ab%%_", random.Next(1, 7)))}'";
            table.AssertSame(text, text);
        }
    }

    [Fact]
    public void So_do_generated_expressions()
    {
        var forms = new Dictionary<char, string[]>
        {
            ['N'] =
            [
                "i",
                "j",
                "2",
                "(N + N)",
                "(N - N)",
                "N * N",
                "(N % N)",
                "abs(N)",
                "length(S)",
                "coalesce(N, N)",
                "least(N, N, N)",
                "nullif(N, N)",
                "case when B then N else N end",
                "case N when N then N end",
            ],
            ['B'] =
            [
                "b",
                "c",
                "true",
                "(B and B)",
                "(B or B)",
                "(not B)",
                "(N < N)",
                "(S >= S)",
                "(N > x)",
                "(S is null)",
                "(N in (N, N))",
                "(N between N and N)",
            ],
            ['S'] =
            [
                "s",
                "t",
                "'a'",
                "(S || S)",
                "(S || N)",
                "upper(S)",
                "trim(S)",
                "coalesce(S, S)",
                "greatest(S, S)",
                "case when B then S when B then S end",
            ],
        };
        var random = new Random(7);
        string Grow(char type, int depth) =>
            string.Concat(
                forms[type]
                    [depth == 0 ? random.Next(3) : random.Next(forms[type].Length)]
                    .Select(letter => forms.ContainsKey(letter) ? Grow(letter, depth - 1) : letter.ToString())
            );
        for (var i = 0; i < 450; i++)
        {
            var text = Grow("NBS"[i % 3], 3);
            table.AssertSame(text, text);
        }
    }

    public sealed class Table : IDisposable
    {
        private static readonly (string Name, DataType Type, string Values)[] Columns =
        [
            ("i", DataType.Long, "[0, 1, 2, -3, 5, 9, -1]::bigint[]"),
            ("j", DataType.Long, "[0, 1, 2, -2, 3]::bigint[]"),
            (
                "big",
                DataType.Long,
                "[9007199254740992, 9007199254740993, 9223372036854775807, -9223372036854775807]::bigint[]"
            ),
            ("x", DataType.Double, "[0, 2.5, -2.5, 3.5, 0.25, -17.75, 1000000000.5]::double[]"),
            ("y", DataType.Double, "[0, 2.5, -1, 0.1]::double[]"),
            ("s", DataType.String, "['a', '', ' Ab ', 'it''s', 'é😀xyz', 'b']"),
            ("t", DataType.String, "['a', 'B', 'b', '007']"),
            ("b", DataType.Bool, "[true, false]"),
            ("c", DataType.Bool, "[true, false]"),
            ("zone", DataType.String, "['America/Chicago', 'Asia/Kolkata', 'Australia/Lord_Howe', 'UTC']"),
            ("d", DataType.Date, "['2023-03-12', '2023-11-05', '1969-12-31', '2024-02-29']::date[]"),
            (
                "ts",
                DataType.Timestamp,
                "['2023-03-12 08:00:00', '2023-11-05 06:30:00.000001', '1969-12-31 23:59:59']::timestamp[]"
            ),
        ];

        private readonly Duck _duck = new();
        private readonly Batch _rows;

        public Table()
        {
            // One pick in each column is past the end of its list, and so null.
            var picks = Columns.Select(column =>
                $"({column.Values})[1 + (hash(n || '{column.Name}') % (len({column.Values}) + 1))::int] as {column.Name}"
            );
            _duck.Query(
                $"""
                create table samples as select n, {string.Join(", ", picks)} from range(300) numbers(n);
                create macro day_of_week(t) as dayofweek(t);
                create macro seconds(n) as to_seconds(n); create macro minutes(n) as to_minutes(n);
                create macro hours(n) as to_hours(n); create macro days(n) as to_days(n::int)
                """
            );
            _rows = Batch.Of([
                .. Columns.Select(column => (column.Name, Column.Of(column.Type, Theirs(column.Name, column.Type)))),
            ]);
        }

        public void Dispose() => _duck.Dispose();

        internal void AssertSame(string ours, string theirs)
        {
            var expression = new ExpressionScope(_rows.Fields).Compile(ours);
            var errors = new RowErrors();
            var actual = expression.Evaluate(_rows, errors);
            var expected = Theirs(theirs, expression.Type);
            Assert.Empty(errors.Reasons);
            Assert.Equal((300, 0), (expected.Length, expression.Evaluate(_rows.Slice(0, 0)).Length));
            for (var row = 0; row < expected.Length; row++)
            {
                var close =
                    expression.Type == DataType.Double
                    && actual[row].Type == expected[row].Type
                    && Math.Abs(actual[row].Number - expected[row].Number) <= 1e-14 * Math.Abs(expected[row].Number);
                if (!close && actual[row] != expected[row])
                    Assert.Fail(
                        $"{ours} gave '{actual[row]}', not '{expected[row]}', for {string.Join(", ", expression.Reads.Select(name => $"{name}='{_rows[name][row]}'"))}"
                    );
                Assert.True(!actual.IsNull(row) || actual.Bits[row] == 0, "A null row holds bits.");
                if (row % 20 == 0)
                    Assert.Equal(actual[row], expression.Evaluate(_rows.Slice(row, 1))[0]);
            }
        }

        private Value[] Theirs(string sql, DataType type)
        {
            var selected = type switch
            {
                DataType.Timestamp => $"epoch_us({sql})",
                DataType.Date => $"({sql}) - date '1970-01-01'",
                _ => sql,
            };
            return
            [
                .. _duck
                    .Query($"select {selected} from samples order by n")
                    .Select(value =>
                        value switch
                        {
                            null => Value.Null,
                            string text => Value.Of(text),
                            bool flag => Value.Of(flag),
                            double number => Value.Of(number),
                            _ => Value.FromBits(
                                type is DataType.Date or DataType.Timestamp ? type : DataType.Long,
                                Convert.ToInt64(value)
                            ),
                        }
                    ),
            ];
        }
    }
}
