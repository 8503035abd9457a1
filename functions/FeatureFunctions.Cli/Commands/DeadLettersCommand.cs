using System.CommandLine;
using System.Net.Http.Json;
using FeatureFunctions.App.Http;
using FeatureFunctions.Cli.Connecting;
using FeatureFunctions.Cli.Jobs;
using FeatureFunctions.Cli.Terminal;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Platform.History;
using FeatureFunctions.Platform.Intake;
using FeatureFunctions.Platform.Jobs.Ledger;

namespace FeatureFunctions.Cli.Commands;

internal static class DeadLettersCommand
{
    private const int EventShown = 200;

    private static readonly Option<string> Source = new("--source")
    {
        Description = "Only the events that name this source.",
        HelpName = "NAME",
    };
    private static readonly Option<int> Limit = new("--limit")
    {
        Description = "How many to list.",
        DefaultValueFactory = _ => 1000,
    };
    private static readonly Option<bool> Replay = new("--replay")
    {
        Description = "Try them again. Those that are still bad stay.",
    };
    private static readonly Option<string> As = new("--as")
    {
        Description = "Replay them as events of this source.",
        HelpName = "NAME",
    };
    private static readonly Option<bool> Discard = new("--discard") { Description = "Delete them." };

    public static Command Create()
    {
        var command = new Command("dead-letters", "List the streamed events that were set aside, oldest first.")
        {
            Source,
            Limit,
            Replay,
            As,
            Discard,
            Output.JsonOption,
            Connection.ProfileOption,
        };
        command.SetAction(
            async (call, cancellation) =>
            {
                if (call.GetValue(Replay) && call.GetValue(Discard))
                    throw new WrongCallException("Give --replay or --discard, not both.");
                if (call.GetValue(As) is not null && !call.GetValue(Replay))
                    throw new WrongCallException("--as goes with --replay.");
                using var connection = await Connection.OpenAsync(call, cancellation);
                var store = new DeadLetters(connection.Stores.Work);
                if (call.GetValue(Replay))
                    await ReplayAsync(call, connection, cancellation);
                else if (call.GetValue(Discard))
                    await DiscardAsync(call, store, cancellation);
                else
                    await ListAsync(call, store, cancellation);
            }
        );
        return command;
    }

    private static bool IsChosen(ParseResult call, DeadLetter letter) =>
        call.GetValue(Source) is not { } source || letter.Source == source;

    private static async Task ListAsync(ParseResult call, DeadLetters store, CancellationToken cancellation)
    {
        var letters = await store
            .ReadAsync(store.ListAsync(cancellation), cancellation)
            .SelectMany(page => page.Letters)
            .Where(letter => IsChosen(call, letter))
            .Take(call.GetValue(Limit))
            .ToListAsync(cancellation);
        Output.Result(call, letters, () =>
            Output.Table(
                ["ARRIVED", "SOURCE", "COLUMN", "REASON", "EVENT"],
                letters.Select(letter =>
                    new[]
                    {
                        Micros.Format(Micros.From(letter.Arrival)),
                        letter.Source,
                        letter.Column,
                        letter.Reason,
                        letter.Event.Length > EventShown ? letter.Event[..EventShown] + "..." : letter.Event,
                    }
                )
            )
        );
        if (letters.Count == call.GetValue(Limit))
            Messages.Note("There may be more. Raise --limit to see them.");
    }

    private static async Task DiscardAsync(ParseResult call, DeadLetters store, CancellationToken cancellation)
    {
        long discarded = 0;
        await foreach (var page in store.ReadAsync(store.ListAsync(cancellation), cancellation))
        {
            List<DeadLetter> kept = [.. page.Letters.Where(letter => !IsChosen(call, letter))];
            if (kept.Count < page.Letters.Count)
                await store.PutAsync(page with { Letters = kept }, cancellation);
            discarded += page.Letters.Count - kept.Count;
        }
        Output.Result(call, new { Discarded = discarded }, () => Output.Line($"Discarded {discarded} dead letters."));
    }

    private static async Task ReplayAsync(ParseResult call, Connection connection, CancellationToken cancellation)
    {
        var results = new List<ReplayResult>();
        do
        {
            var request = new ReplayRequest(call.GetValue(Source), call.GetValue(As), results.LastOrDefault()?.Next);
            using var answer = await connection.Api.PostAsJsonAsync(
                "dead-letters/replay",
                request,
                ApiJson.Options,
                cancellation
            );
            results.Add((await answer.Content.ReadFromJsonAsync<ReplayResult>(ApiJson.Options, cancellation))!);
        } while (results[^1].Next is not null);

        // These events arrived long ago, and only history knows whether each has been corrected since.
        foreach (var source in results.SelectMany(result => result.Sources).Distinct())
            await connection.RunJobsAsync(new(JobKind.Materialize, Source: source), cancellation);
        var accepted = results.Sum(result => result.Accepted);
        var rejected = results.Sum(result => result.Rejected);
        Output.Result(call, new { Accepted = accepted, Rejected = rejected }, () =>
            Output.Line($"Replayed {accepted} events; {rejected} are still bad.")
        );
    }
}
