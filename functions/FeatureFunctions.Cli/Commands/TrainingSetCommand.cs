using System.CommandLine;
using FeatureFunctions.Cli.Connecting;
using FeatureFunctions.Cli.Terminal;
using FeatureFunctions.Core.Windows;
using FeatureFunctions.Platform.TrainingSets;

namespace FeatureFunctions.Cli.Commands;

internal static class TrainingSetCommand
{
    private static readonly Option<string> Instances = new("--instances")
    {
        Description = "A file or a folder of keys and times.",
        HelpName = "FILE",
    };
    private static readonly Option<string> Features = new("--features")
    {
        Description = "view:feature or view:*, comma-separated.",
        HelpName = "REFS",
    };
    private static readonly Option<string> TimeColumn = new("--time-column")
    {
        Description = "The instances' time column. [default: timestamp]",
        HelpName = "NAME",
    };
    private static readonly Option<string> TimeZone = new("--time-zone")
    {
        Description = "The zone of the instances' times that have none, such as Asia/Tokyo. [default: UTC]",
        HelpName = "ZONE",
    };
    private static readonly Option<string> Service = new("--service")
    {
        Description = "A service: its inputs, for its training source or for --instances.",
        HelpName = "NAME",
    };
    private static readonly Option<long?> From = TimeOptions.Instant(
        "--from",
        "The first instant of the service's training source."
    );
    private static readonly Option<long?> To = TimeOptions.Instant("--to", "The instant before which it ends.");
    private static readonly Option<bool> AsKnown = new("--as-known")
    {
        Description = "Use only what was known at each row's time, as serving did.",
    };
    private static readonly Option<string> Manifest = new("--manifest")
    {
        Description = "Make an earlier set again from its manifest.",
        HelpName = "FILE",
    };

    public static Command Create()
    {
        var command = new Command("training-set", "Join features to instances as they were at each one's time.")
        {
            Instances,
            Features,
            TimeColumn,
            TimeZone,
            Service,
            From,
            To,
            AsKnown,
            Manifest,
            OutputFile.Option,
            OutputFile.SpreadsheetOption,
            Output.JsonOption,
            Connection.ProfileOption,
        };
        command.SetAction(
            async (call, cancellation) =>
            {
                var earlier = await ReadManifestAsync(call.GetValue(Manifest), cancellation);
                var request = earlier is null ? Request(call) : Repeated(call, earlier);
                using var connection = await Connection.OpenAsync(call, cancellation);
                // A manifest brings its own definitions.
                if (earlier is null)
                    await connection.WarnOfUnappliedEditsAsync(cancellation);
                var instances = request.Instances is { } file ? InputPaths.FileOrFolder(file) : null;
                var maker = new TrainingSetMaker(connection.Registry, connection.Tables);
                var set = await maker.MakeAsync(request, instances, earlier, cancellation);
                var output = call.GetRequiredValue(OutputFile.Option);
                await OutputFile.SaveAsync(output, set.Rows, call.GetValue(OutputFile.SpreadsheetOption), cancellation);
                var manifest = await set.ManifestAsync(cancellation);
                await File.WriteAllBytesAsync(output + TrainingSetManifest.Suffix, manifest.ToBytes(), cancellation);
                Report(call, output, manifest);
            }
        );
        return command;
    }

    private static async Task<TrainingSetManifest?> ReadManifestAsync(string? path, CancellationToken cancellation)
    {
        if (path is null)
            return null;
        var content = await File.ReadAllBytesAsync(InputPaths.ExistingFile(path), cancellation);
        return TrainingSetManifest.Parse(content, path);
    }

    private static void Report(ParseResult call, string output, TrainingSetManifest made)
    {
        var result = new
        {
            Out = output,
            made.Rows,
            made.TableVersions,
            made.Coverage,
            made.Warnings,
        };
        Output.Result(call, result, () =>
        {
            Output.Line($"Wrote {made.Rows} rows to {output}.");
            foreach (var view in made.Coverage.Where(view => view.Share is not null))
                Output.Line($"  {view.View} had a value for {view.Found} ({100 * view.Share:F1}%).");
        });
        foreach (var warning in made.Warnings)
            Messages.Warning(warning);
    }

    private static TrainingSetRequest Request(ParseResult call)
    {
        var request = new TrainingSetRequest
        {
            Instances = call.GetValue(Instances),
            Features = call.GetValue(Features)
                ?.Split(',', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries),
            TimeColumn = call.GetValue(TimeColumn) ?? Timeline.Timestamp,
            TimeZone = call.GetValue(TimeZone),
            Service = call.GetValue(Service),
            From = call.GetValue(From),
            To = call.GetValue(To),
            AsKnown = call.GetValue(AsKnown),
        };
        if (request is { Service: not null, Features: not null })
            throw new WrongCallException("Give --service or --features, not both.");
        if (request.Service is null && (request.Instances is null || request.Features is null or []))
            throw new WrongCallException("Give --instances with --features, or --service.");
        if (request.Instances is not null && (request.From is not null || request.To is not null))
            throw new WrongCallException("--from and --to do not go with --instances.");
        if (request.Instances is null && call.GetValue(TimeColumn) is not null)
            throw new WrongCallException("--time-column goes with --instances.");
        if (request.Instances is null && request.TimeZone is not null)
            throw new WrongCallException("--time-zone goes with --instances.");
        if (request.From >= request.To)
            throw new WrongCallException("--from must be before --to.");
        return request;
    }

    private static TrainingSetRequest Repeated(ParseResult call, TrainingSetManifest earlier)
    {
        Option[] settled = [Features, TimeColumn, TimeZone, Service, From, To, AsKnown];
        if (settled.Any(option => call.GetResult(option) is { Implicit: false }))
            throw new WrongCallException(
                "A manifest says what to make. Only --instances can go with it, to say where that file is now."
            );
        if (earlier.Request.Instances is not null && call.GetValue(Instances) is { } moved)
            return earlier.Request with { Instances = moved };
        return earlier.Request;
    }
}
