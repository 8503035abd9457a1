using System.CommandLine;
using FeatureFunctions.Cli.Connecting;
using FeatureFunctions.Cli.Terminal;
using FeatureFunctions.Cli.Uploading;
using FeatureFunctions.Formats.Input;
using FeatureFunctions.Formats.Input.Folders;
using FeatureFunctions.Platform.Jobs.Ledger;
using FeatureFunctions.Platform.Registry;

namespace FeatureFunctions.Cli.Commands;

internal static class UploadCommand
{
    private const int NamesShown = 3;

    public static Command Create()
    {
        var source = new Argument<string>("SOURCE") { Description = "The source that the files feed." };
        var files = new Argument<string[]>("FILE")
        {
            Description =
                "A file or a folder. It replaces an earlier one of its name, unless the source has 'uploads: append'.",
            Arity = ArgumentArity.OneOrMore,
        };
        var command = new Command("upload", "Upload files or folders and wait until their features can be read.")
        {
            source,
            files,
            Output.JsonOption,
            Connection.ProfileOption,
        };
        command.SetAction(
            async (call, cancellation) =>
            {
                var paths = call.GetRequiredValue(files);
                var folders = paths.Where(Directory.Exists).Distinct().ToDictionary(path => path, LocalFolder.List);
                Check(paths, folders);
                using var connection = await Connection.OpenAsync(call, cancellation);
                await connection.WarnOfUnappliedEditsAsync(cancellation);
                var project = await connection.Registry.ProjectAsync(cancellation);
                var uploader = new Uploader(
                    connection,
                    project.Source(call.GetRequiredValue(source)).Name,
                    cancellation
                );

                foreach (var folder in folders.Values.Where(folder => folder.PassedOver.Count > 0))
                    NotePassedOver(folder);
                var outcomes = await ProgressDisplay.RunAsync(display =>
                    UploadAsync(uploader, paths, folders, display)
                );
                List<UploadResult> results = [.. outcomes.SelectMany(outcome => outcome.Results)];
                Output.Result(call, results, () => outcomes.ForEach(Print));
                foreach (var notice in results.Select(result => result.Notice).OfType<string>().Distinct())
                    Messages.Warning(notice);
                return results.TrueForAll(result => result is { Status: JobStatus.Succeeded, Warning: null })
                    ? ExitCode.Success
                    : ExitCode.Failure;
            }
        );
        return command;
    }

    private static void Check(string[] paths, Dictionary<string, LocalFolder> folders)
    {
        var files = paths
            .Except(folders.Keys)
            .Concat(folders.Values.SelectMany(folder => folder.Files.Select(folder.PathOf)));
        foreach (var path in files)
        {
            var file = new FileInfo(InputPaths.ExistingFile(path));
            InputLimits.Default.CheckFile(path, file.Length);
        }

        var byName = paths.Select(FullPath).Distinct().GroupBy(Path.GetFileName);
        if (byName.FirstOrDefault(same => same.Count() > 1) is { } clash)
        {
            var kind = clash.All(Directory.Exists) ? "folders" : "files";
            throw new WrongCallException(
                $"Two {kind} are named {clash.Key}, so the second would withdraw the first. Rename one."
            );
        }
    }

    private static string FullPath(string path) => Path.TrimEndingDirectorySeparator(Path.GetFullPath(path));

    // They are put one after another, so that a later one corrects an earlier one. Their jobs run meanwhile.
    private static async Task<List<UploadOutcome>> UploadAsync(
        Uploader uploader,
        string[] paths,
        Dictionary<string, LocalFolder> folders,
        ProgressDisplay display
    )
    {
        var waits = new List<Func<Task<UploadOutcome>>>();
        foreach (var path in paths)
        {
            var report = display.Add(Path.GetFileName(FullPath(path)));
            waits.Add(
                folders.TryGetValue(path, out var folder)
                    ? await uploader.PutFolderAsync(folder, report)
                    : await uploader.PutFileAsync(path, report)
            );
        }

        var outcomes = new List<UploadOutcome>();
        foreach (var wait in waits)
            outcomes.Add(await wait());
        return outcomes;
    }

    private static void NotePassedOver(LocalFolder folder)
    {
        var more = folder.PassedOver.Count > NamesShown ? $" and {folder.PassedOver.Count - NamesShown} more" : "";
        Messages.Note($"{folder.Root}: passed over {string.Join(", ", folder.PassedOver.Take(NamesShown))}{more}.");
    }

    private static void Print(UploadOutcome outcome)
    {
        List<UploadResult> good = [.. outcome.Files.Where(file => file.Status == JobStatus.Succeeded)];
        if (good.Count > 0)
            PrintCounts(outcome, good);
        if (outcome.Lacking is { } lacking)
            Output.Line(
                $"  {lacking.Withdrawn} withdrawn: these rows came from files that an earlier upload of this folder "
                    + $"had and this one lacks.{WithdrawCommand.Restored(lacking.Restored)}"
            );

        var failures = outcome.Files.Except(good).Select(file => file.Error ?? $"{file.File} failed.");
        foreach (var error in failures.Concat(good.Select(file => file.Warning).OfType<string>()).Distinct())
            Messages.Error(error);
        foreach (var file in good.Where(file => file.Rejected > 0))
        {
            var which = outcome.IsFolder ? $" of {file.File}" : "";
            Messages.Warning(
                $"To see the rejected rows{which}, run 'featurefn jobs {file.Job} --rejected rejected.csv'."
            );
        }
    }

    private static void PrintCounts(UploadOutcome outcome, List<UploadResult> good)
    {
        var files = outcome.IsFolder ? $"{good.Count} of {outcome.Files.Count} files, " : "";
        Output.Line(
            $"{outcome.Path}: {files}{good.Sum(file => file.Rows)} rows, {good.Sum(file => file.Accepted)} accepted "
                + $"({good.Sum(file => file.Repeats)} of them repeats), {good.Sum(file => file.Rejected)} rejected."
        );
        if (good.Sum(file => file.Future) is > 0 and var future)
            Output.Line($"  {future} in the future: these events count only once their time has come.");
        if (good.Sum(file => file.Erased) is > 0 and var erased)
            Output.Line($"  {erased} dropped: these rows are of keys that were erased.");
        if (good.Sum(file => file.Replaced) is > 0 and var replaced)
            Output.Line($"  {replaced} replaced: these events had come from another upload or a stream.");
        if (good.Sum(file => file.Withdrawn) is > 0 and var withdrawn)
            Output.Line(
                $"  {withdrawn} withdrawn: these rows came from an earlier upload of this name."
                    + WithdrawCommand.Restored(good.Sum(file => file.Restored))
            );
    }
}
