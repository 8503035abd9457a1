using Azure.Core;
using Azure.Identity;
using FeatureFunctions.App;
using FeatureFunctions.App.Http;
using FeatureFunctions.Platform.Wiring;
using Microsoft.Azure.Functions.Worker.Builder;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

var builder = FunctionsApplication.CreateBuilder(args);
builder.ConfigureFunctionsWebApplication();
builder.UseMiddleware<ProblemMiddleware>();
builder.Services.AddFeatureFunctions(builder.Configuration).AddTelemetryExport(builder.Configuration);

// Below this, the web server and the SDKs write several lines for every request. Logging__LogLevel__* settings overrule it.
builder.Logging.SetMinimumLevel(LogLevel.Warning);

// Made only when the settings give endpoints in place of connection strings, so never against emulators.
builder.Services.AddSingleton<TokenCredential>(_ => new DefaultAzureCredential());

using var app = builder.Build();
await app.Services.GetRequiredService<StoreFactory>().PrepareEmulatorsAsync(CancellationToken.None);
await app.RunAsync();
