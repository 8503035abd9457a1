using System.CommandLine;
using Cronos;
using FeatureFunctions.Cli.Connecting;
using FeatureFunctions.Cli.Scheduling;
using FeatureFunctions.Cli.Terminal;
using FeatureFunctions.Core;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Definitions.Loading;

namespace FeatureFunctions.Cli.Commands;

internal static class AirflowCommand
{
    // Airflow's own limits.
    private const int LongestId = 250,
        LongestTag = 100;

    private static readonly string[] Presets = ["@hourly", "@daily", "@weekly", "@monthly", "@quarterly", "@yearly"];

    private static readonly Argument<string[]> Services = new("SERVICE")
    {
        Description = "The services to train. Without any, all that have 'training' and no outside model.",
        Arity = ArgumentArity.ZeroOrMore,
    };

    private static readonly Option<string> Out = new("--out")
    {
        Description = "The Python file to write.",
        HelpName = "FILE",
        Required = true,
    };
    private static readonly Option<string> Id = new("--dag-id")
    {
        Description = "The DAG's id. [default: the project's name]",
        HelpName = "ID",
    };
    private static readonly Option<string> Schedule = Text(
        "--schedule",
        "CRON",
        "0 1 * * *",
        "Five cron fields in UTC, or a preset such as @weekly."
    );
    private static readonly Option<int> Retries = new("--retries")
    {
        Description = "How often a failed task is tried again.",
        HelpName = "N",
        DefaultValueFactory = _ => 2,
    };
    private static readonly Option<string> RetryDelay = Text(
        "--retry-delay",
        "DURATION",
        "5m",
        "The pause before a retry."
    );
    private static readonly Option<string[]> Tags = new("--tag")
    {
        Description = "A tag for the DAG. Repeat it for more. [default: featurefn]",
        HelpName = "TEXT",
    };
    private static readonly Option<string> TestLast = Text(
        "--test-last",
        "DURATION",
        "7d",
        "Each run tests on the rows of this last period, and trains on those before."
    );
    private static readonly Option<long?> Split = TimeOptions.Instant(
        "--split",
        "A fixed split, in place of --test-last."
    );
    private static readonly Option<string> Trainer = TrainCommand.TrainerOption();
    private static readonly Option<string> Program = Text(
        "--program",
        "PATH",
        "featurefn",
        "Where Airflow's workers find featurefn."
    );
    private static readonly Option<string> Folder = new("--folder")
    {
        Description = "Where Airflow's workers find the project. [default: this folder]",
        HelpName = "PATH",
    };

    public static Command Create()
    {
        var command = new Command("airflow", "Write an Airflow DAG that runs 'materialize' and then 'train'.")
        {
            Services,
            Out,
            Id,
            Schedule,
            Retries,
            RetryDelay,
            Tags,
            TestLast,
            Split,
            Trainer,
            Program,
            Folder,
            Output.JsonOption,
            Connection.ProfileOption,
        };
        command.SetAction(call =>
        {
            Check(call);
            var project = ProjectLoader.LoadFolder(Environment.CurrentDirectory);
            var dag = new AirflowDag(
                call.GetValue(Id) ?? project.Name,
                call.GetRequiredValue(Schedule),
                call.GetValue(Retries),
                Duration(call, RetryDelay),
                call.GetValue(Tags) is [_, ..] tags ? [.. tags.Distinct()] : ["featurefn"],
                call.GetRequiredValue(Program),
                call.GetValue(Folder) ?? Environment.CurrentDirectory,
                call.GetValue(Connection.ProfileOption),
                Trainable(project, call.GetValue(Services) ?? []),
                call.GetRequiredValue(Trainer),
                Duration(call, TestLast),
                call.GetValue(Split)
            );
            if (dag.Profile is null)
                Messages.Warning(
                    "Without --profile, the DAG talks to the 'featurefn dev' running in the project's folder."
                );
            else
                ProfilesFile.Read(Environment.CurrentDirectory, dag.Profile);

            var target = new FileInfo(call.GetRequiredValue(Out));
            target.Directory!.Create();
            File.WriteAllText(target.FullName, dag.ToPython());
            Output.Result(
                call,
                new
                {
                    Out = target.FullName,
                    DagId = dag.Id,
                    dag.Schedule,
                    dag.Services,
                },
                () =>
                    Output.Line(
                        $"Wrote the DAG {dag.Id} to {target}. At '{dag.Schedule}' it materializes, then trains {string.Join(", ", dag.Services)}."
                    )
            );
        });
        return command;
    }

    private static Option<string> Text(string name, string helpName, string otherwise, string description) =>
        new(name)
        {
            Description = description,
            HelpName = helpName,
            DefaultValueFactory = _ => otherwise,
        };

    private static void Check(ParseResult call)
    {
        if (!call.GetRequiredValue(Out).EndsWith(".py", StringComparison.Ordinal))
            throw new WrongCallException("--out must end in .py, or Airflow will not read it.");
        if (call.GetValue(Id) is { } id && !IsDagId(id))
            throw new WrongCallException(
                $"--dag-id has up to {LongestId} ASCII letters, digits, dashes, dots and underscores."
            );
        if (!IsSchedule(call.GetRequiredValue(Schedule)))
            throw new WrongCallException(
                $"--schedule is five cron fields, as in \"0 1 * * *\" for 01:00 UTC, or one of {string.Join(", ", Presets)}."
            );
        if (call.GetValue(Retries) < 0)
            throw new WrongCallException("--retries is 0 or more.");
        if (Array.Exists(call.GetValue(Tags) ?? [], tag => tag.Length is 0 or > LongestTag))
            throw new WrongCallException($"A --tag has from 1 to {LongestTag} characters.");
        if (call.GetValue(Split) is not null && call.GetResult(TestLast) is { Implicit: false })
            throw new WrongCallException("Give --split or --test-last, not both.");
    }

    private static bool IsDagId(string id) =>
        id.Length is > 0 and <= LongestId
        && id.All(letter => char.IsAsciiLetterOrDigit(letter) || letter is '_' or '-' or '.');

    private static bool IsSchedule(string text)
    {
        if (text.Contains('@', StringComparison.Ordinal))
            return Presets.Contains(text);
        return !string.IsNullOrWhiteSpace(text)
            && CronExpression.TryParse(text, out var cron)
            && cron.GetNextOccurrence(DateTime.UnixEpoch) is not null;
    }

    private static long Duration(ParseResult call, Option<string> option)
    {
        try
        {
            return Durations.Parse(call.GetRequiredValue(option));
        }
        catch (UserErrorException wrong)
        {
            throw new WrongCallException($"{option.Name}: {wrong.Message}");
        }
    }

    private static string[] Trainable(Project project, string[] named)
    {
        var services =
            named.Length > 0
                ? named.Distinct().Select(project.Service).ToList()
                : [.. project.Services.Where(service => service is { Training: not null, Model: null })];
        if (services.Find(service => service.Training is null) is { } untrainable)
            throw new UserErrorException(
                $"The service '{untrainable.Name}' has no 'training' in features.yaml, so it cannot be trained."
            );
        return services.Count > 0
            ? [.. services.Select(service => service.Name)]
            : throw new UserErrorException(
                "No service in features.yaml has 'training' and the built-in model, so there is nothing to train."
            );
    }
}
