using FeatureFunctions.Cli.Drafting;
using FeatureFunctions.Cli.Tests.Fixtures;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Tests;
using ProjectLoader = FeatureFunctions.Core.Definitions.Loading.ProjectLoader;

namespace FeatureFunctions.Cli.Tests.Examples;

public sealed class DraftTests : IDisposable
{
    private readonly ProjectFolder folder = new();

    [Fact]
    public async Task Every_public_file_is_drafted_and_then_uploaded_with_no_edit_and_no_row_rejected()
    {
        var data = Path.GetDirectoryName(Path.GetDirectoryName(Repository.SharedData("bts/oklahoma-2023-01.csv")));
        string[] folders = ["bts", "tutorials"];
        string[] files =
        [
            .. folders
                .SelectMany(name => Directory.GetFiles(Path.Combine(data, name), "*", SearchOption.AllDirectories))
                .Where(file => !file.Contains("LICENSE", StringComparison.Ordinal))
                .Order(StringComparer.Ordinal),
        ];

        var init = await folder.SucceedAsync(["init", "--json", "--from", .. files]);
        await using var dev = await folder.StartDevAsync();

        Assert.DoesNotContain("warning", init.Error);
        Assert.True(SchemaTests.Accepts(File.ReadAllText(folder.PathTo("features.yaml"))));
        foreach (var (file, source) in files.Zip(init.Json.GetProperty("sources").EnumerateArray()))
        {
            var upload = (await folder.SucceedAsync("upload", source.GetString(), file, "--json")).Json[0];
            Assert.Equal(
                (file, 0, true),
                (file, upload.GetProperty("rejected").GetInt32(), upload.GetProperty("accepted").GetInt32() > 0)
            );
        }
    }

    [Theory]
    [InlineData("tutorials/chronon/purchases.csv", "ts", "purchase_id", "user_id", "purchase_price")]
    [InlineData("tutorials/chronon/users.csv", "ds", "", "user_id", "account_created_ds")]
    [InlineData("tutorials/credit/zipcode_table.parquet", "event_timestamp", "", "zipcode", "city")]
    [InlineData("tutorials/credit/credit_history_sample.csv", "event_timestamp", "", "dob_ssn", "credit_card_due")]
    [InlineData("tutorials/nycflights13/weather.csv", "time_hour", "", "origin", "temp")]
    public async Task The_guesses_are_those_of_someone_who_knows_the_data(
        string file,
        string time,
        string id,
        string key,
        string measure
    )
    {
        var source = (await ProjectDraft.OfAsync(folder.Root, [Repository.SharedData(file)], default)).Sources[0];
        Assert.Equal(
            (time, id, key, measure),
            (source.Time.Name, source.Id?.Name ?? "", source.Key.Name, source.Measures()[0].Name)
        );
    }

    [Fact]
    public async Task The_credit_tutorial_gets_a_service_that_is_ready_to_train()
    {
        string[] files = ["loan_table.parquet", "credit_history_sample.csv", "zipcode_table.parquet"];
        string[] paths = [.. files.Select(file => Repository.SharedData($"tutorials/credit/{file}"))];

        var draft = await ProjectDraft.OfAsync(folder.PathTo("Credit Risk"), paths, default);

        var project = WithService(draft);
        var service = project.Service("my_model");
        Assert.Equal("credit_risk", project.Name);
        Assert.Equal(
            ["loan_table_recent", "credit_history_sample_latest", "zipcode_table_latest"],
            project.Views.Select(view => view.Name)
        );
        Assert.Equal(
            "person_age person_income person_home_ownership person_emp_length loan_intent loan_amnt loan_int_rate",
            string.Join(' ', service.Request.Select(value => value.Name))
        );
        Assert.Equal(
            ["loan_table_recent", "zipcode_table_latest"],
            service.Features.Select(feature => feature.View.Name).Distinct()
        );
        Assert.Equal(9, project.View("credit_history_sample_latest").Features.Count);
        Assert.Contains("label: loan_status = 1", draft.Yaml);
        Assert.Contains("size: 365d", draft.Yaml);
        Assert.Contains("credit_history_sample_latest is left out, since only 3.5% of the rows", draft.Yaml);
        Assert.Contains("Columns that this view leaves out: created_timestamp.", draft.Yaml);
    }

    [Theory]
    [InlineData(1, "7d")]
    [InlineData(20, "30d")]
    [InlineData(200, "365d")]
    public async Task The_window_suits_how_often_a_key_has_rows(int daysApart, string size)
    {
        var days = Enumerable.Range(0, 10).Select(i => new DateOnly(2020, 1, 1).AddDays(i * daysApart));
        folder.Write("sales.csv", "shop,day\n" + string.Concat(days.Select(day => $"a,{day:O}\nb,{day:O}\n")));

        var draft = await ProjectDraft.OfAsync(folder.Root, [folder.PathTo("sales.csv")], default);

        Assert.Contains($"size: {size}, closed: left", draft.Yaml);
        Assert.Contains("# 'closed: left' leaves out the instant asked for", draft.Yaml);
        Assert.Contains("project: sales ", draft.Yaml);
    }

    [Fact]
    public async Task A_service_gets_no_view_that_holds_its_label_or_whose_key_its_rows_lack()
    {
        folder.Write(
            "users.csv",
            "user_id,joined,age,is_new,churned\n1,2024-01-01,30,no,yes\n2,2024-01-02,41,yes,no\n"
        );
        folder.Write("towns.csv", "town_id,people\n1,100\n2,200\n");
        string[] paths = [folder.PathTo("towns.csv"), folder.PathTo("users.csv")];

        var draft = await ProjectDraft.OfAsync(folder.Root, paths, default);

        var service = WithService(draft).Service("my_model");
        Assert.Equal(["age", "is_new"], service.Inputs.Select(input => input.Name));
        Assert.Equal(["churned"], service.Training.Label.Reads);
        Assert.Contains("towns_latest is left out, since users has no long column town_id.", draft.Yaml);
    }

    [Theory]
    [InlineData("zip\n01234\n99999\n", "zip: string  # Text, since")]
    [InlineData("n\n12345678901234567890\n", "n: string  # Text, since")]
    [InlineData("n,m\n1,NA\n2.5,3\n", "n: double\n      m: long\n")]
    [InlineData("ok;x\nyes;1,5\nno;2\n", "ok: bool\n      x: double\n")]
    [InlineData("on\n1/2/2024\n3/4/2024\n", "on: string  # Does the day or the month come first?")]
    [InlineData("on\n1/2/2024\n13/4/2024\n", "event_time: on")]
    [InlineData("until\n2024-01-01\n9999-12-31\n", "# event_time: ...")]
    [InlineData("order_date,n\n20240131,1\n", "order_date: { type: date, format: yyyyMMdd }")]
    [InlineData("Year,Month,DayofMonth\n2024,2,29\n", "event_date: make_date(year, month, dayof_month)")]
    [InlineData("\"a\nb: #\",1st,null,case,A B,a_b\n1,2,3,4,5,6\n", "a_b: { type: long, from: [\"a\\nb: #\"] }")]
    [InlineData("{\"k\": \"a\", \"v\": [0.5], \"o\": {\"p\": 1}}\n", "v: list<double>\n      # \"o\" holds objects.")]
    public async Task What_a_file_shows_or_cannot_is_in_its_draft(string content, string expected)
    {
        folder.Write("2024 data.csv", content);

        var draft = await ProjectDraft.OfAsync(folder.Root, [folder.PathTo("2024 data.csv")], default);

        Assert.Contains(expected, draft.Yaml);
        Assert.Equal("data_2024_data", draft.Sources[0].Name);
        Assert.Empty(draft.Warnings);
    }

    [Fact]
    public async Task A_folder_gives_its_partitions_a_bad_row_is_told_and_no_file_is_overwritten()
    {
        Directory.CreateDirectory(folder.PathTo("orders/region=eu"));
        folder.Write("orders/region=eu/part-0.csv", "shop,amount\na,1\nb,2,3\nc,4\n");

        var init = await folder.SucceedAsync("init", "--from", "orders/");
        var yaml = File.ReadAllText(folder.PathTo("features.yaml"));
        folder.Write("other.csv", "a\n1\n");
        var again = await folder.RunAsync("init", "--from", "other.csv");

        Assert.StartsWith("# yaml-language-server: $schema=features.schema.json\n", yaml);
        Assert.Contains("region: string", yaml);
        Assert.Contains("line 3: The row has 3 cells", init.Error);
        Assert.Contains("featurefn upload orders orders", init.Error);
        Assert.True(File.Exists(folder.PathTo("features.schema.json")));
        Assert.Equal((1, yaml), (again.ExitCode, File.ReadAllText(folder.PathTo("features.yaml"))));
    }

    public void Dispose() => folder.Dispose();

    private static Project WithService(ProjectDraft draft)
    {
        var start = draft.Yaml.IndexOf("\n# services:", StringComparison.Ordinal);
        var yaml = draft.Yaml[..start] + draft.Yaml[start..].Replace("\n# ", "\n");
        return ProjectLoader.Load(new(yaml, new Dictionary<string, string>()));
    }
}
