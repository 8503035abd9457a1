using System.CommandLine;
using FeatureFunctions.Cli.Connecting;
using FeatureFunctions.Cli.Sending;
using FeatureFunctions.Cli.Terminal;
using FeatureFunctions.Formats.Input;
using FeatureFunctions.Formats.Reading;
using FeatureFunctions.Platform.Intake;
using FeatureFunctions.Platform.Registry;

namespace FeatureFunctions.Cli.Commands;

internal static class SendCommand
{
    public static Command Create()
    {
        var name = new Argument<string>("SOURCE") { Description = "The source that the events feed." };
        var path = new Argument<string>("FILE") { Description = "Any file that 'upload' takes." };
        var rate = new Option<double?>("--rate")
        {
            Description = "Events a second. Without it, as fast as they are taken.",
            HelpName = "N",
        };
        var shift = new Option<bool>("--shift-to-now")
        {
            Description = "Move all the events in time so that the newest is now.",
        };
        var hub = new Option<bool>("--event-hub") { Description = "Send to Event Hubs, not over HTTP." };
        var command = new Command("send", "Stream a file's rows as events.")
        {
            name,
            path,
            rate,
            shift,
            hub,
            Output.JsonOption,
            Connection.ProfileOption,
        };
        command.SetAction(
            async (call, cancellation) =>
            {
                if (call.GetValue(rate) is not (null or >= 0.001))
                    throw new WrongCallException("--rate is at least 0.001.");
                var file = InputFile.Local(InputPaths.ExistingFile(call.GetRequiredValue(path)));
                using var connection = await Connection.OpenAsync(call, cancellation);
                await connection.WarnOfUnappliedEditsAsync(cancellation);
                var project = await connection.Registry.ProjectAsync(cancellation);
                var source = ParsedEvents.Streamable(project, call.GetRequiredValue(name));
                await using IEventSink sink = call.GetValue(hub)
                    ? HubSink.Open(connection, source.Name)
                    : new HttpSink(connection.Api, source.Name);

                var result = await ProgressDisplay.RunAsync(async display =>
                {
                    // A sent event cannot be called back, so a fault of the whole file must show before the first one
                    // goes.
                    var report = display.Add(file.Name);
                    report("checking", 0);
                    var reader = await TableReader.OpenAsync(file, cancellation);
                    var rows = await reader
                        .ReadAsync(SourceRows.Plan(source), cancellation)
                        .AggregateAsync(0L, (count, batch) => count + batch.Rows.RowCount, cancellation);
                    var sender = new FileSender(source, sink)
                    {
                        Rate = call.GetValue(rate),
                        Shift = call.GetValue(shift) ? await TimeShift.ToNowAsync(source, file, cancellation) : null,
                    };
                    return await sender.SendAsync(file, sent => report("sending", (double)sent / rows), cancellation);
                });
                Output.Result(call, result, () =>
                    Output.Line(
                        $"{file.Name}: {result.Rows} rows, {result.Accepted} accepted, {result.Rejected} rejected."
                    )
                );
                if (result.Rejected > result.Unreadable)
                    Messages.Warning("To see the events that were set aside, run 'featurefn dead-letters'.");
                return result is { Accepted: 0, Rejected: > 0 } ? ExitCode.Failure : ExitCode.Success;
            }
        );
        return command;
    }
}
