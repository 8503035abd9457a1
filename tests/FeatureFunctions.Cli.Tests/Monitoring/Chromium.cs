using System.Collections.Concurrent;
using Microsoft.Playwright;

namespace FeatureFunctions.Cli.Tests.Monitoring;

/// <summary>The machine's own Chromium, headless and kept off the network. It starts on first use.</summary>
internal sealed class Chromium : IAsyncDisposable
{
    private IPlaywright playwright;
    private IBrowser browser;

    public async Task<ConsoleTab> OpenAsync(Uri host, int width = 1280, ColorScheme scheme = ColorScheme.Light)
    {
        var program = Environment.GetEnvironmentVariable("FEATUREFN_CHROMIUM") ?? OnPath();
        Assert.SkipWhen(program is null, "Install Chromium, or set FEATUREFN_CHROMIUM to a browser of its family.");
        playwright ??= await Playwright.CreateAsync();
        browser ??= await playwright.Chromium.LaunchAsync(
            new()
            {
                ExecutablePath = program,
                Timeout = ConsoleTab.Patience,
                Args =
                [
                    "--disable-gpu",
                    "--disable-quic",
                    "--no-first-run",
                    "--disable-background-networking",
                    "--disable-component-update",
                    "--disable-sync",
                    "--no-proxy-server",
                    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
                ],
            }
        );
        return new(
            await browser.NewPageAsync(
                new()
                {
                    ViewportSize = new() { Width = width, Height = 800 },
                    ColorScheme = scheme,
                }
            ),
            host
        );
    }

    public async ValueTask DisposeAsync()
    {
        await (browser?.DisposeAsync() ?? default);
        playwright?.Dispose();
    }

    private static string OnPath() =>
        (
            from name in new[] { "chromium", "chromium-browser", "google-chrome" }
            from folder in Environment.GetEnvironmentVariable("PATH").Split(Path.PathSeparator)
            select Path.Combine(folder, name)
        ).FirstOrDefault(File.Exists);
}

/// <summary>
/// A tab that fails its test on a script error, a breach of the content policy, an alert, or a request to another host.
/// </summary>
internal sealed class ConsoleTab : IAsyncDisposable
{
    public static readonly float Patience = (float)Eventually.Patience.TotalMilliseconds;

    private readonly ConcurrentQueue<string> complaints = new();
    private readonly Uri host;

    public ConsoleTab(IPage page, Uri host)
    {
        Page = page;
        this.host = host;
        page.SetDefaultTimeout(Patience);
        page.PageError += (_, error) => complaints.Enqueue(error);
        page.Dialog += (_, dialog) => complaints.Enqueue($"A dialog said {dialog.Message}");
        page.Request += (_, request) => Complain(!request.Url.Contains(host.Authority), request.Url);
        page.Console += (_, message) =>
            Complain(
                message.Type == "error"
                    && !message.Text.StartsWith("Failed to load resource", StringComparison.Ordinal),
                message.Text
            );
    }

    public IPage Page { get; }

    public ILocator Main => Page.Locator("main");

    public async Task GoAsync(string address)
    {
        await Page.GotoAsync($"{host}api/console#/{address}");
        await SettleAsync();
    }

    /// <summary>Waits until nothing is loading and every chart is drawn.</summary>
    public Task SettleAsync() =>
        Eventually.TrueAsync(() =>
            Page.EvaluateAsync<bool>(
                """
                async () => {
                  await new Promise(requestAnimationFrame);
                  return !!document.querySelector("h1") && !document.querySelector("[aria-busy]") && [...document.querySelectorAll("canvas")].every((canvas) => Chart.getChart(canvas));
                }
                """
            )
        );

    public ILocator Field(string label) =>
        Main.Locator("label")
            .Filter(new() { Has = Page.GetByText(label, new() { Exact = true }) })
            .Locator("input, select");

    public async Task PressAsync(string button)
    {
        await Main.GetByRole(AriaRole.Button, new() { Name = button, Exact = true }).ClickAsync();
        await SettleAsync();
    }

    public Task SeesAsync(string text) =>
        Assertions.Expect(Main).ToContainTextAsync(text, new() { Timeout = Patience });

    public async ValueTask DisposeAsync()
    {
        await Page.CloseAsync();
        Assert.Empty(complaints);
    }

    private void Complain(bool isWrong, string what)
    {
        if (isWrong)
            complaints.Enqueue(what);
    }
}
