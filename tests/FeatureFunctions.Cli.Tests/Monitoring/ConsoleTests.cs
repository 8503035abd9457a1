using System.Text;
using System.Text.RegularExpressions;
using Deque.AxeCore.Playwright;
using Microsoft.Playwright;

namespace FeatureFunctions.Cli.Tests.Monitoring;

[Collection(nameof(WatchedFlights))]
public class ConsoleTests(WatchedFlights flights)
{
    private const string Markup = WatchedFlights.Markup;

    [Fact]
    public async Task A_file_is_uploaded_its_job_ends_its_chart_is_read_and_a_prediction_uses_it_and_all_markup_is_text()
    {
        await flights.DescribeViewAsync(Markup);
        await using var tab = await OpenAsync();
        await tab.GoAsync("jobs");

        // Blank lines make it larger than one block.
        var rows = Enumerable
            .Range(0, 200)
            .Select(n => WatchedFlights.Flight(1 + (n % 2), n, Markup, n % 2 == 0 ? 10 : 30))
            .ToList();
        var csv =
            WatchedFlights.Header
            + rows[0]
            + new string('\n', 9 << 20)
            + string.Concat(rows[1..])
            + WatchedFlights.Flight(1, 999, "1", 0).Replace("481", Markup);
        await tab.Field("File")
            .SetInputFilesAsync(
                new FilePayload
                {
                    Name = $"{Markup} #1.csv",
                    MimeType = "text/csv",
                    Buffer = Encoding.UTF8.GetBytes(csv),
                }
            );
        await tab.PressAsync("Upload");
        await ShowsAsTextAsync(tab, $"Upload flights/{Markup} #1.csv");
        await tab.Main.GetByText("Follow its job").ClickAsync();
        await tab.SeesAsync("SucceededRows201Accepted200Rejected1");
        await ShowsAsTextAsync(tab, $",10,{Markup},0,0");
        var download = await tab.Page.RunAndWaitForDownloadAsync(() => tab.PressAsync("Download all as CSV"));
        Assert.Contains("line,column,reason,row", File.ReadAllText(await download.PathAsync()));

        await tab.GoAsync("features?view=airport");
        await tab.Field("airport_id").FillAsync(Markup);
        await tab.PressAsync("Show");
        await ShowsAsTextAsync(tab, $"average_departure_delay for {Markup}");
        var drawn = await tab
            .Main.Locator("canvas")
            .First.EvaluateAsync<string[]>(
                "canvas => Chart.getChart(canvas).data.datasets[0].data.filter(point => point.y != null).map(point => `${new Date(point.x).toISOString().slice(5, 13)} ${point.y}`)"
            );
        Assert.Equal(["06-01T15 10", "06-01T16 10", "06-01T17 10", "06-01T18 10", "06-02T15 30"], drawn);
        await tab.Main.GetByText("Show the numbers").First.ClickAsync();
        await tab.SeesAsync("2024-06-02 15:00:0030");

        await tab.GoAsync("predict");
        await FillPredictionAsync(tab, Markup, "2024-06-02T15:00Z");
        await tab.SeesAsync("average_departure_delay30Present");
        var expected = await flights.Project.PostAsync(
            "models/flight_delay/score",
            new { instances = new[] { new[] { 481, 12, 13, 30 } } }
        );
        Assert.Equal(
            expected.GetProperty("predictions")[0].GetDouble(),
            double.Parse(await tab.Main.Locator(".figure").InnerTextAsync()),
            1e-4
        );

        await tab.GoAsync("view?name=airport");
        await ShowsAsTextAsync(tab, $"{Markup}How late");
        await flights.Project.PostAsync("events/flights", new { flight_date = Markup });
        await tab.GoAsync("dead-letters");
        await ShowsAsTextAsync(tab, Markup);
    }

    [Fact]
    public async Task The_keyboard_alone_materializes_a_streamed_event()
    {
        flights.Project.Folder.Write(
            "keyboard.csv",
            WatchedFlights.Header + WatchedFlights.Flight(3, 1, "keyboard", 5)
        );
        await flights.Project.RunAsync("send", "flights", "keyboard.csv");
        await using var tab = await OpenAsync();
        await tab.GoAsync("overview");
        await tab.SeesAsync("Events waiting");
        foreach (var control in new[] { "Jobs", "Materialize", "Follow its job" })
        {
            for (var presses = 0; !await HasFocusAsync(tab, control); presses++)
            {
                Assert.True(presses < 20, $"Tab does not reach {control}.");
                await tab.Page.Keyboard.PressAsync("Tab");
            }
            await tab.Page.Keyboard.PressAsync("Enter");
            await tab.SettleAsync();
        }
        await tab.SeesAsync("Materialize flightsSucceeded");
        await tab.GoAsync("features?view=airport&key=keyboard");
        await tab.SeesAsync("average_departure_delay for keyboard");

        await tab.GoAsync("features?view=airport&key=keyboard&period=2024-06-03T15:00..2024-06-03T15:01");
        await tab.Page.ScreenshotAsync(new() { Path = Repository.PathTo("artifacts/screenshots/one-point.png") });
        var title = await tab
            .Main.Locator("canvas")
            .First.EvaluateAsync<string>("canvas => Chart.getChart(canvas).options.scales.x.title.text");
        Assert.Equal("UTC, from 2024-06-03", title);
    }

    [Fact]
    public async Task A_search_finds_a_feature_by_its_views_description_and_opens_its_page()
    {
        await using var tab = await OpenAsync();
        await tab.GoAsync("overview");
        await tab.SeesAsync("No recent events");
        await tab.GoAsync("definitions");

        await tab.Field("Search").FillAsync("no such words");
        await tab.SeesAsync("No feature matches");
        await tab.Field("Search").FillAsync("HOW late average_departure");
        await tab.SeesAsync("1 feature.");
        await tab.Main.GetByRole(AriaRole.Link, new() { Name = "average_departure_delay", Exact = true }).ClickAsync();

        await tab.SeesAsync("Newest rowsairport_idtimestampaverage_departure_delay");
        await tab.SeesAsync("FeatureNullLeast5%Median95%Greatestaverage_departure_delay0%");
        Assert.Equal(
            10,
            await tab.Main.GetByRole(AriaRole.Group, new() { Name = "Newest rows" }).Locator("tbody tr").CountAsync()
        );
    }

    // The pictures are for people to look at, in artifacts/screenshots.
    [Theory]
    [InlineData(1280, ColorScheme.Light)]
    [InlineData(375, ColorScheme.Dark)]
    public async Task Every_page_shows_its_data_fits_the_screen_and_passes_the_accessibility_rules(
        int width,
        ColorScheme scheme
    )
    {
        await using var tab = await OpenAsync(width, scheme);
        var upload = (await flights.Project.Dev.Ledger.ListAsync(100, default))
            .Where(job => job.Path is not null)
            .MaxBy(job => job.Rejected);
        await CheckAsync("overview", "1 feature from flights");
        await CheckAsync("definitions", "average_departure_delay");
        await CheckAsync("view?name=airport", "hopping 4h every 1h");
        await CheckAsync("features?view=airport&period=2024-03", "Median");
        await CheckAsync("jobs", "Upload flights/simulated-2024-03.csv");
        await CheckAsync($"job?id={upload.Id}", "Succeeded");
        await CheckAsync("dead-letters", "Streamed events that were set aside");
        await CheckAsync("models", "Against the greatestdeparture_delay_minutes");
        await CheckAsync("predict", "From model 1.", () => FillPredictionAsync(tab, "13851", ""));
        await CheckAsync("verify", "No fault in", () => tab.PressAsync("Verify"));
        await CheckAsync("drift?baseline=2024-01&current=2024-03", "Drifted", () => tab.PressAsync("Compare"));

        async Task CheckAsync(string address, string text, Func<Task> act = null)
        {
            await tab.GoAsync(address);
            await (act?.Invoke() ?? Task.CompletedTask);
            await tab.SeesAsync(text);
            await tab.Page.ScreenshotAsync(
                new()
                {
                    Path = Repository.PathTo($"artifacts/screenshots/{address.Split('?')[0]}-{width}.png"),
                    FullPage = true,
                }
            );
            Assert.Equal(
                (address, width),
                (address, await tab.Page.EvaluateAsync<int>("document.documentElement.scrollWidth"))
            );
            Assert.Empty(
                (await tab.Page.RunAxe()).Violations.Select(violation =>
                    $"{violation.Id} in {address}: {violation.Nodes[0].Html}"
                )
            );
        }
    }

    [Fact]
    public async Task A_fault_is_shown_and_a_rebuild_mends_it()
    {
        await flights.AlterItemAsync("13851");
        await using var tab = await OpenAsync();
        await tab.GoAsync("verify");
        await tab.PressAsync("Verify");
        await tab.SeesAsync("Faultairport:average_departure_delayOnline store13851");
        await tab.Page.ScreenshotAsync(
            new() { Path = Repository.PathTo("artifacts/screenshots/verify-fault.png"), FullPage = true }
        );
        await tab.PressAsync("Rebuild the online items");
        await Eventually.TrueAsync(async () => (await flights.Project.Dev.Ledger.ListOpenAsync(default)).Count == 0);
        await tab.PressAsync("Verify");
        await tab.SeesAsync("No fault in");
    }

    // The local host asks for no key, so the browser's own network layer plays the Functions host's refusal.
    [Fact]
    public async Task It_asks_for_a_key_again_when_one_is_refused_and_for_the_master_key_to_write()
    {
        await using var tab = await OpenAsync();
        await tab.Page.RouteAsync(new Regex("/api/(?!console)"), route =>
            route.Request.Headers.GetValueOrDefault("x-functions-key") is var key
            && (key == "master" || (key == "host" && route.Request.Method == "GET"))
                ? route.ContinueAsync()
                : route.FulfillAsync(new() { Status = key == "host" ? 403 : 401 })
        );
        var opening = tab.GoAsync("jobs");
        await AnswerAsync("Enter a host key", "wrong");
        await tab.Page.ScreenshotAsync(new() { Path = Repository.PathTo("artifacts/screenshots/key.png") });
        await AnswerAsync("That key was refused", "host");
        await opening;
        await Task.WhenAll(tab.PressAsync("Materialize"), AnswerAsync("master key", "master"));
        await tab.SeesAsync("Materializing flights");

        await tab.Page.GetByText("Forget the key").ClickAsync();
        await tab.Page.GetByText("Cancel").ClickAsync();
        await tab.SeesAsync("This needs a key");

        async Task AnswerAsync(string question, string key)
        {
            await Assertions
                .Expect(tab.Page.Locator("dialog[open]"))
                .ToContainTextAsync(question, new() { Timeout = ConsoleTab.Patience });
            await tab.Page.Keyboard.TypeAsync($"{key}\n");
        }
    }

    [Fact]
    public async Task Empty_places_say_what_to_do_and_errors_say_why()
    {
        await using var tab = await OpenAsync();
        await tab.GoAsync("features?view=airport&key=nobody&period=1999-01");
        await tab.SeesAsync("History has no events for nobody");
        await tab.SeesAsync("The feature table has no rows here");
        await tab.Page.ScreenshotAsync(
            new() { Path = Repository.PathTo("artifacts/screenshots/empty.png"), FullPage = true }
        );
        await tab.GoAsync("drift?baseline=January");
        await tab.PressAsync("Compare");
        await tab.SeesAsync("'January' is not a period");

        await tab.Page.RouteAsync("**/api/definitions", route => route.AbortAsync(), new() { Times = 1 });
        await tab.GoAsync("models");
        await tab.SeesAsync("The app did not answer");
        await tab.PressAsync("Try again");
        await tab.SeesAsync("ROC curve");
    }

    private static Task<bool> HasFocusAsync(ConsoleTab tab, string control) =>
        tab.Page.EvaluateAsync<bool>(
            "text => document.activeElement.matches('a, button') && document.activeElement.textContent === text",
            control
        );

    private static async Task FillPredictionAsync(ConsoleTab tab, string airport, string at)
    {
        string[] labels = ["airport_id", "distance_miles", "departure_delay_minutes", "taxi_out_minutes", "Instant"];
        foreach (var (label, text) in labels.Zip([airport, "481", "12", "13.0", at]))
            await tab.Field(label).FillAsync(text);
        await tab.PressAsync("Predict");
    }

    private static async Task ShowsAsTextAsync(ConsoleTab tab, string text)
    {
        await tab.SeesAsync(text);
        Assert.Equal(0, await tab.Main.Locator("img, b").CountAsync());
    }

    private Task<ConsoleTab> OpenAsync(int width = 1280, ColorScheme scheme = ColorScheme.Light) =>
        flights.Chromium.OpenAsync(flights.Project.Dev.Address.Url, width, scheme);
}
