using FeatureFunctions.Core.Definitions.Yaml;

namespace FeatureFunctions.Core.Tests.Definitions;

public sealed class MistakeTests
{
    [Theory]
    [InlineData("project: shop", "projcet: shop", "1:1", "Did you mean 'project'?")]
    [InlineData("views:", "veiws:", "23:1", "Did you mean 'views'?")]
    [InlineData("    columns:\n", "    colums:\n", "9:5", "Did you mean 'columns'?")]
    [InlineData("event_time: at", "eventtime: at", "20:5", "Did you mean 'event_time'?")]
    [InlineData("id: long", "id: int", "10:11", "Did you mean 'long'?")]
    [InlineData("id: long", "id: long\n      id: long", "11:7", "already given on line 10")]
    [InlineData("id: long", "id: long\n      ID: long", "11:7", "clashes with the column 'id' on line 10")]
    [InlineData("id: long", "id: long\n      unit price: long", "11:7", "Start with a letter")]
    [InlineData("      id: long", "\tid: long", "10:1", "spaces, not tabs")]
    [InlineData("min: 0", "min: none", "13:36", "'none' is not a double")]
    [InlineData("min: 0", "min: 2, max: 1", "13:36", "Swap them")]
    [InlineData("min: 0", "not_null: true, optional: true", "13:41", "cannot also be not_null")]
    [InlineData("min: 0", "decimal: comma", "13:40", "with the quotes")]
    [InlineData("at: timestamp", "at: { type: timestamp, format: DD/MM/YYYY }", "12:38", "dd/MM/yyyy")]
    [InlineData("amount * lookup", "amuont * lookup", "17:14", "Did you mean 'amount'?")]
    [InlineData(
        "amount * lookup",
        ">-\n        amount *\n          2 * amuont * lookup",
        "19:15",
        "Did you mean 'amount'?"
    )]
    [InlineData("amount * lookup", "day(day) * lookup", "17:18", "only those above it")]
    [InlineData("'rate')", "'rat')", "17:49", "Did you mean 'rate'?")]
    [InlineData("cast(at as date)", "'day ' || at", "18:19", "double quotes")]
    [InlineData("file: rates.csv", "file: ../rates.csv", "6:18", "inside the project's folder")]
    [InlineData("key: currency", "key: curency", "6:34", "Did you mean 'currency'?")]
    [InlineData("event_time: at", "event_time: id", "20:17", "must be a timestamp or a date")]
    [InlineData("event_time: at", "event_time: at\n    time_zone: Europe/Pariss", "21:16", "'Europe/Paris'")]
    [InlineData("event_time: at", "event_time: at\n    max_rejected: 5%", "21:19", "write 0.05")]
    [InlineData("event_time: at", "event_time: at\n    materialize: daily", "21:18", "five cron fields")]
    [InlineData("entity: customer", "entity: customers", "25:13", "Did you mean 'customer'?")]
    [InlineData("[customer_id, day]", "[customer_id, at]", "33:13", "string, long, date or bool")]
    [InlineData("where: not returned", "where: amount", "27:12", "true or false")]
    [InlineData("where: not returned", "where: ! returned", "27:12", "write 'not'")]
    [InlineData("size: 30d", "size: 30 days", "28:37", "30s, 10m, 4h or 30d")]
    [InlineData("size: 30d", "size: 99999999999999999999d", "28:37", "100 years")]
    [InlineData("kind: trailing", "kind: sliding", "28:21", "hopping, tumbling, trailing")]
    [InlineData("every: 1h", "every: 1s", "35:47", "14,400 windows")]
    [InlineData(", every: 1h", "", "35:13", "as in 'every: 1h'")]
    [InlineData("agg: sum", "agg: mean", "30:21", "Did you mean 'avg'?")]
    [InlineData("of: euros", "of: currency", "30:30", "needs a long, double or bool")]
    [InlineData("of: euros", "of: coalesce(euros, 0)", "30:46", "holds a comma")]
    [InlineData("orders: { agg: count }", "orders: count(id)", "31:15", "{ agg: count }")]
    [InlineData("orders: { agg: count }", "timestamp: { agg: count }", "31:7", "time column")]
    [InlineData("orders: { agg: count }", "customer_id: { agg: count }", "31:7", "the view's key")]
    [InlineData("      amount: amount", "      amount: { agg: last, of: amount }", "43:15", "needs a window")]
    [InlineData("source: profiles", "source: profiles\n    ttl: 1d", "47:10", "no event_time")]
    [InlineData("default: -1", "default: 0.5", "48:77", "not a long")]
    [InlineData("latest:amount", "lastest:amount", "52:27", "Did you mean 'latest'? Service 'returns' uses it")]
    [InlineData("      amount: amount", "      last_amount: amount", "52:27", "take it out of the service too")]
    [InlineData("{ customer_id: string,", "{ customer_id: long,", "52:15", "one name and type")]
    [InlineData(
        "{ amount: double }",
        "{ amount: double, tip: double }",
        "57:25",
        "must supply each key and request value"
    )]
    [InlineData("{ amount: double }", "{ amount: long }", "57:25", "Give them one type")]
    [InlineData("at_hour: hour(timestamp)", "at_hour: timestamp", "56:21", "takes numbers, bools and text")]
    [InlineData("agg: sum", "agg: mode", "30:21", "There is no aggregate 'mode'. Choose from count, sum")]
    [InlineData("[share,", "[timestamp,", "56:14", "its own column")]
    [InlineData("label: returned", "label: currency", "57:40", "bool or a number")]
    [InlineData("\"${MODEL_KEY}\"", "hunter2", "60:79", "app setting")]
    [InlineData("?v=1", "?code=hunter2", "60:19", "looks like a secret")]
    [InlineData("https://", "https://me:hunter2@", "60:19", "user name or password")]
    public void One_mistake_gives_one_message_with_its_place_and_what_to_do(
        string right,
        string wrong,
        string place,
        string advice
    )
    {
        var message = Assert.Single(Shop.Mistakes(Shop.With(right, wrong))).ToString();
        Assert.StartsWith($"features.yaml:{place}: ", message);
        Assert.Contains(advice, message);
        Assert.DoesNotContain("hunter2", message);
    }

    [Fact]
    public void Independent_mistakes_are_reported_together_in_order()
    {
        var yaml = Shop.With(
            "protocol: azureml",
            "protocol: azure",
            Shop.With("ttl: 7d", "ttl: 7", Shop.With("id: long", "id: lnog", Shop.With("agg: count", "agg: cuont")))
        );
        Assert.Equal([10, 31, 41, 60], Shop.Mistakes(yaml.ReplaceLineEndings("\r\n")).Select(mistake => mistake.Line));
    }

    [Fact]
    public void Files_past_a_limit_are_refused()
    {
        static string Many(int count, Func<int, string> part) => string.Concat(Enumerable.Range(0, count).Select(part));
        (string Yaml, string Cause)[] files =
        [
            ("project: a\n#" + new string('x', DefinitionLimits.YamlLength), "longer than"),
            ("project: " + new string('[', 500_000), "nested more than"),
            ("a0: &a0 [x, x]\n" + Many(60, i => $"a{i + 1}: &a{i + 1} [*a{i}, *a{i}]\n"), "aliases expanded"),
            ($"a: &a {new string('x', 100_000)}\nb: [{Many(100, _ => "*a,")}]", "aliases expanded"),
            ("project: &a [*a]", "no earlier anchor"),
            ("project: a\nsources:\n s:\n  columns:\n" + Many(1_001, i => $"   c{i}: long\n"), "at most 1,000"),
            ("project: " + new string('a', 65), "at most 64"),
            ("project: a\n---\nproject: b", "second YAML document"),
            ("# nothing", "empty"),
        ];
        Assert.All(files, file => Assert.Contains(file.Cause, Assert.Single(Shop.Mistakes(file.Yaml)).Message));
        Assert.Equal(DefinitionLimits.MistakesReported, Shop.Mistakes(Many(10_000, i => $"k{i}: 1\n")).Count);
    }

    [Fact]
    public void Damaged_files_load_or_give_mistakes_with_a_place()
    {
        var random = new Random(5);
        string[] debris =
        [
            .. "{}[]:,-'\"#&*!|>%@?\\ \n\t\r\0\u0085\u2028\uD800é0".Select(letter => letter.ToString()),
            "",
            "",
            "null",
            "<<: ",
            "&a ",
            "*a",
            "\n---\n",
            "\"\\U9",
            "\n%YAML 99999999999",
        ];
        string Damage(string text)
        {
            var at = random.Next(text.Length);
            var cut = Math.Min(text.Length - at, random.Next(3) == 0 ? random.Next(40) : 0);
            return text[..at] + debris[random.Next(debris.Length)] + text[(at + cut)..];
        }
        for (var i = 0; i < 3_000; i++)
        {
            var (yaml, rates) =
                i % 6 == 0
                    ? (Shop.Yaml, Damage(Shop.Rates))
                    : (Damage(i % 2 == 0 ? Damage(Shop.Yaml) : Shop.Yaml), Shop.Rates);
            var error = Record.Exception(() => Shop.Load(yaml, rates));
            Assert.True(
                error is null
                    || (
                        error is InvalidDefinitionsException invalid
                        && invalid.Mistakes.All(mistake => mistake is { Line: > 0, Column: > 0 })
                    ),
                $"{error}\n{yaml}\n{rates}"
            );
        }
    }
}
