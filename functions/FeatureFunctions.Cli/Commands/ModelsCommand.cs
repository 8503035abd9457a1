using System.CommandLine;
using FeatureFunctions.Cli.Connecting;
using FeatureFunctions.Cli.Terminal;
using FeatureFunctions.Cli.Training;
using FeatureFunctions.Core;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Platform.Models;
using FeatureFunctions.Platform.Registry;

namespace FeatureFunctions.Cli.Commands;

internal static class ModelsCommand
{
    // Every instance of the app holds the file and the loaded model in its memory.
    public const int LargestFile = 256 * 1024 * 1024;

    public static Command Create() =>
        new("models", "List a service's models, publish one trained elsewhere, or go back to an earlier one.")
        {
            List(),
            Publish(),
            Rollback(),
        };

    private static Command List()
    {
        var name = new Argument<string?>("SERVICE")
        {
            Description = "Without it, all services.",
            Arity = ArgumentArity.ZeroOrOne,
        };
        var command = new Command("list", "Show each version, its test results, and which one answers.")
        {
            name,
            Output.JsonOption,
            Connection.ProfileOption,
        };
        command.SetAction(
            async (call, cancellation) =>
            {
                using var connection = await Connection.OpenAsync(call, cancellation);
                var project = await connection.Registry.ProjectAsync(cancellation);
                var store = new ModelStore(connection.Stores.Models);
                var models = new List<(ModelMetadata Model, bool IsCurrent)>();
                foreach (var service in call.GetValue(name) is { } one ? [project.Service(one)] : project.Services)
                {
                    var current = await store.CurrentVersionAsync(service.Name, cancellation);
                    foreach (var version in await store.VersionsAsync(service.Name, cancellation))
                    {
                        var model = await store.GetAsync(service.Name, version, cancellation);
                        models.Add((model, version == current));
                        if (version != current)
                            continue;
                        var fit = await ModelFit.OfAsync(model, service, connection.Registry, cancellation);
                        if (fit.Misfit is { } misfit)
                            Messages.Warning(misfit);
                    }
                }
                Output.Result(call, models.Select(entry => ModelReport.Summary(entry.Model, entry.IsCurrent)), () =>
                    Print(models)
                );
            }
        );
        return command;
    }

    private static Command Publish()
    {
        var name = new Argument<string>("SERVICE");
        var file = new Argument<FileInfo>("FILE") { Description = "An ONNX model that takes the service's inputs." };
        var command = new Command("publish", "Make an ONNX file trained elsewhere the service's current model.")
        {
            name,
            file,
            Output.JsonOption,
            Connection.ProfileOption,
        };
        command.SetAction(
            async (call, cancellation) =>
            {
                var source = call.GetRequiredValue(file);
                if (!source.Exists)
                    throw new UserErrorException($"There is no file {source}.");
                if (source.Length > LargestFile)
                    throw new UserErrorException(
                        $"{source} is larger than {LargestFile >> 20} MB. Host it as an outside endpoint."
                    );
                var onnx = await File.ReadAllBytesAsync(source.FullName, cancellation);
                await ChangeAsync(
                    call,
                    call.GetRequiredValue(name),
                    (publisher, service, revision) => publisher.ImportAsync(service, revision, onnx, cancellation),
                    cancellation
                );
            }
        );
        return command;
    }

    private static Command Rollback()
    {
        var name = new Argument<string>("SERVICE");
        var to = new Option<int?>("--to")
        {
            Description = "Any stored version. Without it, the one before the current one.",
            HelpName = "VERSION",
        };
        var command = new Command("rollback", "Make an earlier version the service's current model.")
        {
            name,
            to,
            Output.JsonOption,
            Connection.ProfileOption,
        };
        command.SetAction(
            (call, cancellation) =>
                ChangeAsync(
                    call,
                    call.GetRequiredValue(name),
                    (publisher, service, _) => publisher.RollBackAsync(service, call.GetValue(to), cancellation),
                    cancellation
                )
        );
        return command;
    }

    private static async Task ChangeAsync(
        ParseResult call,
        string serviceName,
        Func<ModelPublisher, ServiceDefinition, int, Task<ModelMetadata>> change,
        CancellationToken cancellation
    )
    {
        using var connection = await Connection.OpenAsync(call, cancellation);
        await connection.WarnOfUnappliedEditsAsync(cancellation);
        var applied = (await connection.Registry.LatestAsync(cancellation)).Required();
        var service = applied.Project.Service(serviceName);
        var publisher = new ModelPublisher(
            new ModelStore(connection.Stores.Models),
            connection.Registry,
            TimeProvider.System
        );
        var model = await change(publisher, service, applied.Revision);
        ModelReport.WarnIfUnused(service);
        Output.Result(call, ModelReport.Summary(model, isCurrent: true), () => ModelReport.PrintCurrent(model));
    }

    private static void Print(List<(ModelMetadata Model, bool IsCurrent)> models)
    {
        if (models.Count == 0)
        {
            Messages.Note("There is no model yet. Run 'featurefn train SERVICE --split T'.");
            return;
        }
        Output.Table(
            ["SERVICE", "VERSION", "CURRENT", "TRAINER", "CREATED", "SPLIT", "TEST"],
            models.Select(
                IReadOnlyList<string?> (entry) =>
                    [
                        entry.Model.Service,
                        $"{entry.Model.Version}",
                        entry.IsCurrent ? "yes" : "",
                        entry.Model.Trainer,
                        $"{entry.Model.CreatedAt.UtcDateTime:s}Z",
                        entry.Model.Training?.Split,
                        ModelReport.Quality(entry.Model),
                    ]
            )
        );
    }
}
