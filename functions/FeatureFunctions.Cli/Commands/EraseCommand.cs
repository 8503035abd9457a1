using System.CommandLine;
using FeatureFunctions.App.Jobs;
using FeatureFunctions.Cli.Connecting;
using FeatureFunctions.Cli.Jobs;
using FeatureFunctions.Cli.Terminal;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Platform.History;
using FeatureFunctions.Platform.History.Erasing;
using FeatureFunctions.Platform.Jobs;
using FeatureFunctions.Platform.Jobs.Ledger;
using FeatureFunctions.Platform.Registry;

namespace FeatureFunctions.Cli.Commands;

internal static class EraseCommand
{
    private const string YoursToDelete =
        "These are yours to delete or make again: the files in uploads/ and requests/, "
        + "training sets with their manifests, exports, and models that were trained on these keys.";

    private const string SoftDelete =
        "In Azure, soft delete keeps a copy of each deleted blob for the deployment's undeleteDays, "
        + "which is 14 in prod. Backups of Cosmos DB and the retention of Event Hubs keep theirs too.";

    public static Command Create()
    {
        var entity = new Argument<string>("ENTITY") { Description = "The entity whose keys go." };
        var keys = new Argument<string[]>("KEY")
        {
            Description = "A key. Commas part those of a composite key.",
            Arity = ArgumentArity.ZeroOrMore,
        };
        var file = new Option<string>("--keys")
        {
            Description = "A text file with one key on each line.",
            HelpName = "FILE",
        };
        var yes = new Option<bool>("--yes") { Description = "Erase them. Without this, it only shows what would go." };
        var command = new Command(
            "erase",
            "Erase keys from history, with all its versions, and from all that is made of it."
        )
        {
            entity,
            keys,
            file,
            yes,
            Output.JsonOption,
            Connection.ProfileOption,
        };
        command.SetAction(
            async (call, cancellation) =>
            {
                List<string> written =
                [
                    .. call.GetValue(keys) ?? [],
                    .. await LinesAsync(call.GetValue(file), cancellation),
                ];
                if (written.Count == 0)
                    throw new WrongCallException("Give at least one key, or --keys with a file of them.");

                using var connection = await Connection.OpenAsync(call, cancellation);
                var project = await connection.Registry.ProjectAsync(cancellation);
                var name = call.GetRequiredValue(entity);
                var isComposite = project.Entities.Any(one => one.Name == name && one.Keys.Count > 1);
                var request = new JobRequest(JobKind.Erase)
                {
                    Entity = name,
                    Keys = [.. written.Select(key => isComposite ? key.Split(',') : [key])],
                };
                var erases = call.GetValue(yes);
                var sources = erases
                    ? await EraseAsync(connection, request, cancellation)
                    : await CountAsync(connection, project, request, cancellation);
                Output.Result(
                    call,
                    new
                    {
                        Erased = erases,
                        Sources = sources,
                        Notes = new[] { YoursToDelete, SoftDelete },
                    },
                    () => Print(sources, erases)
                );
            }
        );
        return command;
    }

    private static async Task<IEnumerable<string>> LinesAsync(string? path, CancellationToken cancellation)
    {
        if (path is null)
            return [];
        var lines = await File.ReadAllLinesAsync(InputPaths.ExistingFile(path), cancellation);
        return lines.Where(line => line.Length > 0);
    }

    private static async Task<List<Outcome>> EraseAsync(
        Connection connection,
        JobRequest request,
        CancellationToken cancellation
    )
    {
        var jobs = await connection.RunJobsAsync(request, cancellation);
        return [.. jobs.Select(job => new Outcome(job.Subject, job.Erased, job.Id))];
    }

    private static async Task<List<Outcome>> CountAsync(
        Connection connection,
        Project project,
        JobRequest request,
        CancellationToken cancellation
    )
    {
        var texts = ErasureClaims.KeyTexts(project, request.Entity!, request.Keys!);
        var keys = new ErasedKeys([ErasedKeys.Hashed(request.Entity!, texts, salt: [], TimeProvider.System.Now())]);
        var sources = new List<Outcome>();
        foreach (var source in ErasureClaims.SourcesOf(project, request.Entity!))
        {
            var history = connection.Tables.History(source);
            var snapshot = await history.Table.Log.LatestAsync(cancellation);
            var stored = new ErasedRows(project, history, keys).FindAsync(snapshot.AllFiles, cancellation);
            var rows = await stored.Select(found => (long)found.Rows.Length).SumAsync(cancellation);

            var inbox = new Inbox(connection.Stores.Work, source);
            var drained = snapshot.NoteAs<HistoryNote>()?.Drained ?? [];
            await foreach (var batch in inbox.ListAsync(cancellation).Except(drained.ToAsyncEnumerable()))
            {
                if (await inbox.ReadEventsAsync(batch, cancellation) is { } events)
                    rows += keys.RowsOf(project, source, events).Length;
            }
            sources.Add(new(source.Name, rows, null));
        }
        return sources;
    }

    private static void Print(List<Outcome> sources, bool erased)
    {
        foreach (var source in sources)
            Output.Line($"{source.Source}: {source.Rows} rows {(erased ? "erased" : "would be erased")}.");
        if (erased)
        {
            Output.Line(YoursToDelete);
            Output.Line(SoftDelete);
        }
        else
        {
            Output.Line(
                "So would these sources' earlier versions, and no earlier manifest of them would work again. "
                    + "To go on, add --yes."
            );
        }
    }

    private sealed record Outcome(string Source, long Rows, string? Job);
}
