using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Definitions.Loading;

namespace FeatureFunctions.Core.Tests.Definitions;

public sealed class ProjectLoaderTests
{
    [Fact]
    public void Every_kind_of_definition_is_read()
    {
        var shop = Shop.Load();
        Assert.Equal("trailing 30d closed left", shop.View("spend").DescribeWindow());
        Assert.Equal(
            [(DataType.Double, Value.Of(0.0)), (DataType.Long, Value.Null)],
            shop.View("spend").Features.Select(feature => (feature.Type, feature.Default))
        );
        Assert.Equal([new("customer_id", DataType.String), new Field("day", DataType.Date)], shop.View("daily@2").Keys);
        Assert.Equal(DataType.Long, shop.View("daily@2").Features[0].Input.Type);
        Assert.Equal(7 * Micros.Day, shop.View("latest").Ttl);
        Assert.Null(shop.Source("profiles").EventTime);
        Assert.Equal(
            new ModelEndpoint(
                "https://models.example/score?v=1",
                ModelProtocol.AzureML,
                "${MODEL_KEY}",
                TimeSpan.FromSeconds(5)
            ),
            shop.Service("outside").Model
        );
    }

    [Fact]
    public void A_service_derives_from_request_values_features_and_the_instant()
    {
        static Column One(Value value) => Column.Of(value.Type, value);
        var inputs = Shop.Load()
            .Service("returns")
            .ComputeInputs(
                Batch.Of(
                    ("timestamp", One(Value.Instant(5 * Micros.Hour))),
                    ("amount", One(Value.Of(10.0))),
                    ("total", One(Value.Of(40.0))),
                    ("latest__amount", One(Value.Of(3.0))),
                    ("risk", One(Value.Of(2)))
                )
            );
        Assert.Equal(
            [Value.Of(0.25), Value.Of(5), Value.Of(3.0), Value.Of(2)],
            inputs.Columns.Select(column => column[0])
        );
    }

    [Theory]
    [InlineData("epoch_millis")]
    [InlineData("excel")]
    [InlineData("yyyyMMddHH")]
    [InlineData("yyyy-MM")]
    public void A_time_column_takes_the_formats_that_files_are_read_with(string format) =>
        Assert.Equal(
            format,
            Shop.Load(Shop.With("at: timestamp", $"at: {{ type: timestamp, format: {format} }}"))
                .Sources[0]
                .Columns[2]
                .Format
        );

    [Fact]
    public void A_version_can_be_merged_from_an_anchor()
    {
        var shop = Shop.Load(
            Shop.With(
                "  profile:\n",
                "  latest@2: { <<: *first, ttl: 1d }\n  profile:\n",
                Shop.With("  latest:", "  latest: &first")
            )
        );
        Assert.Equal((Micros.Day, "amount"), (shop.View("latest@2").Ttl, shop.View("latest@2").Features[0].Name));
    }

    [Theory]
    [InlineData("k,v\n7,1\n8,", "'7'", DataType.Long, "1")]
    [InlineData("k,v\n7,1\n8,", "'8'", DataType.Long, "")]
    [InlineData("k,v\n7,1\n8,2.5", "'9'", DataType.Double, "")]
    [InlineData("\uFEFFk;v\r\n\r\n007;\"a;\"\"b\"\r\n", "7", DataType.String, "a;\"b")]
    [InlineData("k,v\n007,01\n7,2", "'007'", DataType.String, "01")]
    [InlineData("k,v\na,12345678901234567890", "'a'", DataType.String, "12345678901234567890")]
    [InlineData("k, v\n2024-01-01, TRUE", "date '2024-01-01'", DataType.Bool, "true")]
    [InlineData("k,v\na,2024-02-29", "'a'", DataType.Date, "2024-02-29")]
    internal void A_lookup_infers_types_without_losing_anything(string csv, string key, DataType type, string expected)
    {
        var yaml =
            $"project: p\nlookups:\n t: {{ file: rates.csv, key: k }}\nsources:\n s:\n  columns: {{ a: long }}\n  derive:\n   b: lookup('t', {key}, 'v')";
        var lookup = Shop.Load(yaml, csv).Sources[0].Derived[0].Expression;
        Assert.Equal((type, expected), (lookup.Type, lookup.Evaluate(new([], [], 2))[1].ToString()));
    }

    [Theory]
    [InlineData("currency,rate\nEUR,1\n\nEUR,2", "rates.csv:4: the key 'EUR' is already on line 2")]
    [InlineData("currency,rate\nEUR,1,5", "rates.csv:2: the row has 3 cells")]
    [InlineData("currency,rate\n,1", "rates.csv:2: the key 'currency' is empty")]
    [InlineData("currency,rate\nEUR,\"1\nUSD,2", "never closed")]
    [InlineData("currency,rate,rate", "two columns are named 'rate'")]
    [InlineData("", "is empty")]
    public void A_bad_lookup_file_is_named_with_its_line(string csv, string cause) =>
        Assert.Contains(cause, Assert.Single(Shop.Mistakes(rates: csv)).Message);

    [Fact]
    public void A_folder_supplies_only_its_own_files_in_utf8_and_within_the_limit()
    {
        var root = Directory.CreateTempSubdirectory();
        try
        {
            var folder = root.CreateSubdirectory("project").FullName;
            var rates = Path.Combine(folder, "rates.csv");
            string Refusal() => Assert.ThrowsAny<UserErrorException>(() => ProjectLoader.LoadFolder(folder)).Message;
            Assert.Contains("featurefn init", Refusal());
            File.WriteAllText(Path.Combine(folder, "features.yaml"), Shop.Yaml);
            Assert.Contains("features.yaml:6:18: There is no file 'rates.csv'", Refusal());
            File.WriteAllBytes(rates, [.. "currency,rate\nA"u8, 0xE9, .. ",1"u8]);
            Assert.Contains("Save it as UTF-8", Refusal());
            File.WriteAllText(rates, new string('x', DefinitionLimits.LookupLength + 5));
            Assert.Contains("as a source", Refusal());
            File.WriteAllText(rates, Shop.Rates, System.Text.Encoding.Unicode);
            Assert.Equal(Shop.Rates, ProjectLoader.LoadFolder(folder).Files.Lookups["rates.csv"]);

            Assert.SkipWhen(OperatingSystem.IsWindows(), "Making a link needs a privilege.");
            File.Move(rates, Path.Combine(root.FullName, "outside.csv"));
            File.CreateSymbolicLink(rates, "../outside.csv");
            Assert.Contains("through a link", Refusal());
        }
        finally
        {
            root.Delete(recursive: true);
        }
    }
}
