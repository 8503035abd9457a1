using System.CommandLine;
using System.Text;
using FeatureFunctions.Cli.Drafting;
using FeatureFunctions.Cli.Examples;
using FeatureFunctions.Cli.Terminal;
using FeatureFunctions.Core.Definitions;

namespace FeatureFunctions.Cli.Commands;

internal static class InitCommand
{
    public static Command Create()
    {
        var example = new Option<string>("--example")
        {
            Description = "The example to start from. The default is flights.",
        };
        example.AcceptOnlyFromAmong([.. ExampleProjects.Names]);
        var from = new Option<string[]>("--from")
        {
            Description = "Draft features.yaml from these data files or folders, with one source for each.",
            HelpName = "FILE",
            AllowMultipleArgumentsPerToken = true,
        };
        var command = new Command(
            "init",
            "Start a project in this folder, from your data or an example. No file is overwritten."
        )
        {
            from,
            example,
            Output.JsonOption,
        };
        command.SetAction(
            async (call, cancellation) =>
            {
                var paths = call.GetValue(from) ?? [];
                if (paths.Length > 0 && call.GetValue(example) is not null)
                    throw new WrongCallException("Give --from or --example, not both.");

                if (paths.Length > 0)
                    WriteDraft(call, await ProjectDraft.OfAsync(Environment.CurrentDirectory, paths, cancellation));
                else
                    WriteExample(call, call.GetValue(example) ?? "flights");
            }
        );
        return command;
    }

    private static void WriteExample(ParseResult call, string example)
    {
        var written = ExampleProjects.WriteInto(Environment.CurrentDirectory, example);
        Output.Result(call, new { Files = written }, () => PrintWritten(written, "example"));
        WarnIfStateIsNotIgnored();
        Messages.Note("Next, run 'featurefn dev'.");
    }

    private static void WriteDraft(ParseResult call, ProjectDraft draft)
    {
        var files = new Dictionary<string, byte[]> { [DefinitionFiles.YamlName] = Encoding.UTF8.GetBytes(draft.Yaml) };
        var written = ProjectFiles.WriteInto(Environment.CurrentDirectory, files);
        var result = new { Files = written, Sources = draft.Sources.Select(source => source.Name) };
        Output.Result(call, result, () => PrintWritten(written, "draft"));
        WarnIfStateIsNotIgnored();
        foreach (var warning in draft.Warnings)
            Messages.Warning(warning);
        Messages.Note("Check the guesses in features.yaml. Then run 'featurefn dev', and beside it:");
        foreach (var source in draft.Sources)
            Messages.Note($"  featurefn upload {source.Name} {Shell.Word(source.Path)}");
    }

    private static void PrintWritten(IReadOnlyList<string> written, string what) =>
        Output.Line(written.Count > 0 ? $"Wrote {string.Join(", ", written)}." : $"The {what} is already here.");

    private static void WarnIfStateIsNotIgnored()
    {
        if (!ProjectFiles.IgnoresLocalState(Environment.CurrentDirectory))
            Messages.Warning("Add the line .featurefn/ to your .gitignore. That folder will hold the local stores.");
    }
}
