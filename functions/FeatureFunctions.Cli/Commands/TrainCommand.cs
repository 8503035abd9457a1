using System.CommandLine;
using FeatureFunctions.Cli.Connecting;
using FeatureFunctions.Cli.Terminal;
using FeatureFunctions.Cli.Training;

namespace FeatureFunctions.Cli.Commands;

internal static class TrainCommand
{
    public static Command Create()
    {
        var service = new Argument<string>("SERVICE") { Description = "A service with 'training' in features.yaml." };
        var split = TimeOptions.Instant(
            "--split",
            "Rows before this instant train the model, and the rest test it. By default the latest fifth tests."
        );
        var from = TimeOptions.Instant("--from", "Leave out rows before this instant.");
        var to = TimeOptions.Instant("--to", "Leave out rows from this instant on.");
        var trainer = TrainerOption();
        var asKnown = new Option<bool>("--as-known")
        {
            Description = "Train on what was known at each instant, and compare with the ordinary set.",
        };

        var command = new Command("train", "Train a service's model, test it on later rows, and publish it.")
        {
            service,
            split,
            trainer,
            from,
            to,
            asKnown,
            Output.JsonOption,
            Connection.ProfileOption,
        };
        command.SetAction(
            async (call, cancellation) =>
            {
                var run = new TrainingRun(call.GetRequiredValue(service), call.GetValue(split))
                {
                    Trainer = call.GetValue(trainer) == "trees" ? TrainerKind.Trees : TrainerKind.Linear,
                    From = call.GetValue(from),
                    To = call.GetValue(to),
                    AsKnown = call.GetValue(asKnown),
                };
                if (run.From >= run.Split || run.To <= run.Split)
                    throw new WrongCallException("--split must lie after --from and before --to.");
                using var connection = await Connection.OpenAsync(call, cancellation);
                await connection.WarnOfUnappliedEditsAsync(cancellation);
                var result = await ProgressDisplay.RunAsync(progress =>
                    run.RunAsync(connection, progress.Add(run.Service), cancellation)
                );
                var model = result.Model;
                ModelReport.WarnIfUnused(result.Service);
                foreach (var warning in model.Training!.Warnings!)
                    Messages.Warning(warning);
                Output.Result(call, ModelReport.Summary(model, isCurrent: true), () =>
                {
                    ModelReport.PrintTrained(model);
                    SuggestNextSteps(run, result, connection);
                });
            }
        );
        return command;
    }

    public static Option<string> TrainerOption()
    {
        var trainer = new Option<string>("--trainer")
        {
            Description = "Logistic or ridge regression, or boosted trees.",
            DefaultValueFactory = _ => "linear",
        };
        trainer.AcceptOnlyFromAmong("linear", "trees");
        return trainer;
    }

    private static void SuggestNextSteps(TrainingRun run, TrainingResult result, Connection connection)
    {
        if (run.Trainer == TrainerKind.Linear)
            Messages.Note("Boosted trees may do better. To try them, train again with --trainer trees.");
        if (result.Service.Model is not null)
            return;
        Messages.Note("To get a prediction:");
        Messages.Note($"  {result.Sample.Curl(connection.Host, needsKey: connection.Profile?.Key is not null)}");
        if (result.Service.Features.Count > 0)
            Messages.Note($"Features are read as of now. For another instant, add ?at={result.Sample.At} to the URL.");
    }
}
