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
                var folder = Environment.CurrentDirectory;
                var paths = call.GetValue(from) ?? [];
                if (paths.Length > 0 && call.GetValue(example) is not null)
                    throw new WrongCallException("Give --from or --example, not both.");

                var draft = paths.Length == 0 ? null : await ProjectDraft.OfAsync(paths, cancellation);
                var written = draft is null
                    ? ExampleProjects.WriteInto(folder, call.GetValue(example) ?? "flights")
                    : ProjectFiles.WriteInto(
                        folder,
                        new() { [DefinitionFiles.YamlName] = Encoding.UTF8.GetBytes(draft.Yaml) }
                    );
                object result = draft is null
                    ? new { Files = written }
                    : new { Files = written, Sources = draft.Sources.Select(source => source.Name) };
                Output.Result(call, result, () =>
                    Output.Line(
                        written.Count > 0
                            ? $"Wrote {string.Join(", ", written)}."
                            : $"The {(draft is null ? "example" : "draft")} is already here."
                    )
                );

                if (!ProjectFiles.IgnoresLocalState(folder))
                    Messages.Warning(
                        "Add the line .featurefn/ to your .gitignore. That folder will hold the local stores."
                    );
                if (draft is null)
                    Messages.Note("Next, run 'featurefn dev'.");
                else
                    Advise(draft);
            }
        );
        return command;
    }

    private static void Advise(ProjectDraft draft)
    {
        foreach (var warning in draft.Warnings)
            Messages.Warning(warning);
        Messages.Note("Check the guesses in features.yaml. Then run 'featurefn dev', and beside it:");
        foreach (var source in draft.Sources)
            Messages.Note($"  featurefn upload {source.Name} {ShellWord(source.Path)}");
    }

    private static string ShellWord(string path) =>
        path.All(letter => char.IsAsciiLetterOrDigit(letter) || "._-/=".Contains(letter, StringComparison.Ordinal))
            ? path
            : $"'{path.Replace("'", @"'\''", StringComparison.Ordinal)}'";
}
