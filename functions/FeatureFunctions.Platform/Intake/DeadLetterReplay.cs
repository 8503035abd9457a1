using System.Text;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Platform.History;
using FeatureFunctions.Platform.Registry;
using FeatureFunctions.Platform.Storage;

namespace FeatureFunctions.Platform.Intake;

/// <param name="Source">Only the letters that name this source.</param>
/// <param name="As">Replay them as events of this source, whatever they name.</param>
/// <param name="After">Where an earlier call stopped.</param>
internal sealed record ReplayRequest(string? Source = null, string? As = null, string? After = null);

/// <param name="Sources">Those that took in an event.</param>
/// <param name="Next">Set when there is more to do: the next call's <see cref="ReplayRequest.After"/>.</param>
internal sealed record ReplayResult(long Accepted, long Rejected, IReadOnlyList<string> Sources, string? Next);

/// <summary>
/// Tries dead letters again under today's definitions. They keep their arrival, so none undoes a later correction.
/// </summary>
internal sealed class DeadLetterReplay(Stores stores, IRegistry registry, EventIntake intake, TimeProvider clock)
{
    // Keeps one call well within the time that Azure gives an HTTP function.
    private const int PagesPerCall = 200;

    public async Task<ReplayResult> RunAsync(ReplayRequest request, SignalShard signal, CancellationToken cancellation)
    {
        var project = await registry.ProjectAsync(cancellation);
        var target = request.As is null ? null : ParsedEvents.Streamable(project, request.As).Name;
        var store = new DeadLetters(stores.Work);
        var names = await store
            .ListAsync(cancellation)
            .Where(name => string.CompareOrdinal(name, request.After) > 0)
            .Take(PagesPerCall)
            .ToListAsync(cancellation);
        var accepted = 0L;
        var rejected = 0L;
        var sources = new SortedSet<string>(StringComparer.Ordinal);
        await foreach (var page in store.ReadAsync(names.ToAsyncEnumerable(), cancellation))
        {
            var chosen = page.Letters.ToLookup(letter => request.Source is null || letter.Source == request.Source);
            if (!chosen[true].Any())
                continue;
            var routing = new EventRouting(project, clock.Now());
            foreach (var letter in chosen[true])
                routing.Add(
                    target ?? letter.Source,
                    Encoding.UTF8.GetBytes(letter.Event),
                    new(letter.Origin, Micros.From(letter.Arrival), letter.Position - 1)
                );

            List<DeadLetter> stillBad =
            [
                .. routing.Unplaced,
                .. routing.Placed.SelectMany(placed => placed.Bodies).SelectMany(body => body.Bad),
            ];
            foreach (var (source, bodies) in routing.Placed)
            {
                var good = bodies.Sum(body => body.Good.RowCount);
                if (good == 0)
                    continue;
                await intake.AcceptAsync(
                    project,
                    source,
                    [.. bodies.Select(body => body with { Bad = [] })],
                    signal,
                    cancellation
                );
                accepted += good;
                sources.Add(source.Name);
            }
            rejected += stillBad.Count;
            await store.PutAsync(page with { Letters = [.. chosen[false], .. stillBad] }, cancellation);
        }
        return new(accepted, rejected, [.. sources], names.Count == PagesPerCall ? names[^1] : null);
    }
}
