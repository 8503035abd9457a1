using System.Collections.Immutable;
using System.Globalization;
using FeatureFunctions.Formats.Storage;
using FeatureFunctions.Platform.Jobs.Ledger;
using FeatureFunctions.Platform.Storage;

namespace FeatureFunctions.Platform.Jobs.Receipts;

/// <summary>
/// Keeps every blob's receipt, so that reading them all takes a bounded number of calls.
/// <para>
/// Entries are numbered, and each is made by one conditional put, so writers take turns. Every twentieth holds all the
/// receipts, and the others only those that changed. Old entries are deleted, so a writer that lags may take a number
/// that no reader looks at any more. That is why it reads again before it believes its own write.
/// </para>
/// </summary>
internal sealed class ReceiptLog(Stores stores) : IDisposable
{
    private const string Folder = "receipts/";
    private const int EntriesPerWhole = 20;

    private static readonly State Nothing = new(-1, ImmutableDictionary<(JobKind, string), Receipt>.Empty);

    private readonly SemaphoreSlim _writing = new(1);
    private volatile State _known = Nothing;

    public async Task<IReadOnlyDictionary<(JobKind, string), Receipt>> ReadAsync(CancellationToken cancellation) =>
        (await LatestAsync(cancellation)).Receipts;

    /// <summary>
    /// Stores each receipt whose blob's has not changed since <paramref name="basis"/> was read. False if one had.
    /// </summary>
    public async Task<bool> TryWriteAsync(
        IReadOnlyDictionary<(JobKind, string), Receipt> basis,
        IReadOnlyList<Receipt> receipts,
        CancellationToken cancellation
    )
    {
        if (receipts.Count == 0)
            return true;

        await _writing.WaitAsync(cancellation);
        try
        {
            var state = _known;
            do
            {
                await TryAppendAsync(state, Unwritten(state), cancellation);
                state = await LatestAsync(cancellation);
            } while (Unwritten(state).Count > 0);
            return receipts.All(receipt => state.Receipts.GetValueOrDefault(receipt.Key) == receipt);
        }
        finally
        {
            _writing.Release();
        }

        List<Receipt> Unwritten(State state) =>
            [
                .. from receipt in receipts
                let stored = state.Receipts.GetValueOrDefault(receipt.Key)
                where stored != receipt && stored == basis.GetValueOrDefault(receipt.Key)
                select receipt,
            ];
    }

    public void Dispose() => _writing.Dispose();

    private static string PathOf(long number) =>
        string.Create(CultureInfo.InvariantCulture, $"{Folder}{number:D12}.json");

    private async Task TryAppendAsync(State before, List<Receipt> changed, CancellationToken cancellation)
    {
        if (changed.Count == 0)
            return;

        var after = before.With(before.Number + 1, changed);
        var isWhole = after.Number % EntriesPerWhole == 0;
        var entry = new Entry(isWhole ? [.. after.Receipts.Values] : changed);
        if (!await stores.Work.TryCreateAsync(PathOf(after.Number), StoredJson.ToBytes(entry), cancellation))
            return;

        _known = after;
        if (!isWhole)
            return;
        var old = (await NumbersAsync(cancellation)).Where(number => number < after.Number - EntriesPerWhole);
        await Pipelines.ForEachAsync(
            old,
            number => stores.Work.DeleteAsync(PathOf(number), cancellation),
            cancellation
        );
    }

    private async Task<State> LatestAsync(CancellationToken cancellation)
    {
        var state = _known;
        var last = (await NumbersAsync(cancellation)).LastOrDefault(-1);
        var whole = last / EntriesPerWhole * EntriesPerWhole;
        if (state.Number > last || state.Number < whole - 1)
            state = Nothing with { Number = whole - 1 };

        while (state.Number < last)
        {
            var entry = await stores.Work.ReadJsonAsync<Entry>(PathOf(state.Number + 1), cancellation);
            if (entry is null && (await NumbersAsync(cancellation)).LastOrDefault(-1) != last)
                return await LatestAsync(cancellation);

            // An entry that someone deleted costs no more than a look at the ledger for each of its blobs.
            state = state.With(state.Number + 1, entry?.Receipts ?? []);
        }
        _known = state;
        return state;
    }

    private async Task<List<long>> NumbersAsync(CancellationToken cancellation) =>
        await stores
            .Work.ListAsync(Folder, cancellation)
            .Select(file => long.Parse(Path.GetFileNameWithoutExtension(file.Path), CultureInfo.InvariantCulture))
            .ToListAsync(cancellation);

    private sealed record Entry(IReadOnlyList<Receipt> Receipts);

    private sealed record State(long Number, ImmutableDictionary<(JobKind, string), Receipt> Receipts)
    {
        public State With(long number, IEnumerable<Receipt> changed) =>
            new(number, Receipts.SetItems(changed.Select(receipt => KeyValuePair.Create(receipt.Key, receipt))));
    }
}
