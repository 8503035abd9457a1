using System.CommandLine;
using FeatureFunctions.Cli.Examples;
using FeatureFunctions.Cli.Terminal;

namespace FeatureFunctions.Cli.Commands;

internal static class InitCommand
{
    public static Command Create()
    {
        var example = new Option<string>("--example")
        {
            Description = "The project to start from.",
            DefaultValueFactory = _ => "flights",
        };
        example.AcceptOnlyFromAmong([.. ExampleProjects.Names]);

        var command = new Command("init", "Write an example project into this folder. No file is overwritten.")
        {
            example,
            Output.JsonOption,
        };
        command.SetAction(call =>
        {
            var written = ExampleProjects.WriteInto(Environment.CurrentDirectory, call.GetValue(example)!);
            Output.Result(call, new { Files = written }, () =>
                Output.Line(written.Count > 0 ? $"Wrote {string.Join(", ", written)}." : "The example is already here.")
            );
            if (!ExampleProjects.IgnoresLocalState(Environment.CurrentDirectory))
                Messages.Warning(
                    "Add the line .featurefn/ to your .gitignore. That folder will hold the local stores."
                );
            Messages.Note("Next, run 'featurefn dev'.");
        });
        return command;
    }
}
