using System.CommandLine;
using FeatureFunctions.Cli.Connecting;
using FeatureFunctions.Cli.Terminal;
using FeatureFunctions.Core;
using FeatureFunctions.Core.Windows;
using FeatureFunctions.Formats.Input;
using FeatureFunctions.Platform.TrainingSets;

namespace FeatureFunctions.Cli.Commands;

internal static class TrainingSetCommand
{
    private static readonly Option<string> Instances = new("--instances")
    {
        Description = "A file of keys and times.",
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
    private static readonly Option<string> Service = new("--service")
    {
        Description = "A service: its inputs, for its training source or for --instances.",
        HelpName = "NAME",
    };
    private static readonly Option<long?> From = Instants.Option(
        "--from",
        "The first instant of the service's training source."
    );
    private static readonly Option<long?> To = Instants.Option("--to", "The instant before which it ends.");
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
            Service,
            From,
            To,
            Manifest,
            OutputFile.Option,
            OutputFile.SpreadsheetOption,
            Output.JsonOption,
            Connection.ProfileOption,
        };
        command.SetAction(
            async (call, cancellation) =>
            {
                var earlier = call.GetValue(Manifest) is { } path
                    ? TrainingSetManifest.Parse(await File.ReadAllBytesAsync(Existing(path), cancellation), path)
                    : null;
                var request = earlier is null ? Request(call) : Repeated(call, earlier);
                using var connection = await Connection.OpenAsync(call, cancellation);
                var instances = request.Instances is { } file ? InputFile.Local(Existing(file)) : null;
                var maker = new TrainingSetMaker(connection.Registry, connection.Tables);
                var set = await maker.MakeAsync(request, instances, earlier, cancellation);
                await OutputFile.WriteAsync(call, set.Rows, cancellation);
                await File.WriteAllBytesAsync(
                    call.GetRequiredValue(OutputFile.Option) + TrainingSetManifest.Suffix,
                    set.Manifest().ToBytes(),
                    cancellation
                );
            }
        );
        return command;
    }

    private static TrainingSetRequest Request(ParseResult call)
    {
        var request = new TrainingSetRequest
        {
            Instances = call.GetValue(Instances),
            Features = call.GetValue(Features)
                ?.Split(',', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries),
            TimeColumn = call.GetValue(TimeColumn) ?? Timeline.Timestamp,
            Service = call.GetValue(Service),
            From = call.GetValue(From),
            To = call.GetValue(To),
        };
        return request switch
        {
            { Service: not null, Features: not null } => throw new WrongCallException(
                "Give --service or --features, not both."
            ),
            { Service: null } and ({ Instances: null } or { Features: null or [] }) => throw new WrongCallException(
                "Give --instances with --features, or --service."
            ),
            { Instances: not null } and ({ From: not null } or { To: not null }) => throw new WrongCallException(
                "--from and --to do not go with --instances."
            ),
            { Instances: null } when call.GetValue(TimeColumn) is not null => throw new WrongCallException(
                "--time-column goes with --instances."
            ),
            _ when request.From >= request.To => throw new WrongCallException("--from must be before --to."),
            _ => request,
        };
    }

    private static TrainingSetRequest Repeated(ParseResult call, TrainingSetManifest earlier) =>
        Array.Exists<Option>([Features, TimeColumn, Service, From, To], option => call.GetResult(option) is not null)
            ? throw new WrongCallException(
                "A manifest says what to make. Only --instances can go with it, to say where that file is now."
            )
            : earlier.Request with
            {
                Instances = earlier.Request.Instances is null
                    ? null
                    : call.GetValue(Instances) ?? earlier.Request.Instances,
            };

    private static string Existing(string path) =>
        File.Exists(path) ? path : throw new UserErrorException($"There is no file {path}.");
}
