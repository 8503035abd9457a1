using FeatureFunctions.Platform.Jobs.Ledger;

namespace FeatureFunctions.Platform.Tests.Model;

/// <summary>Draws each next step from what has been supplied so far, so that most steps meet earlier ones.</summary>
internal sealed class RandomSteps(SourceKind kind, SuppliedVersions supplied, Random random, TimeProvider clock)
{
    // Some begin as others do, which a withdrawal must not take for being under them.
    private static readonly string[] Names =
    [
        "a.csv",
        "a.csv.csv",
        "b é.csv",
        "x/a.csv",
        "x/b.csv",
        "x/y/a.csv",
        "xy/a.csv",
    ];

    private readonly RandomRows rows = new(random, clock);
    private readonly Dictionary<string, Listed<Row>> files = [];

    private bool Streams => !kind.HasFlag(SourceKind.NoIds);

    public Step Next()
    {
        var step = files.Count == 0 ? Put(Pick(Names), Mixed(40, streamed: false)) : Any();
        return step is JobStep job ? Troubled(job) : step;
    }

    private Step Any() =>
        random.Next(Streams ? 40 : 24) switch
        {
            < 4 => Put(Pick(Names), Mixed(Pick([1, 2, 3, 10, 25]), streamed: false)),
            < 6 => Put(Pick(Names), files[UsedName()]),
            < 10 => Again(UsedName()),
            < 11 => TwoAtOnce(),
            < 14 => Withdrawal(),
            < 15 => new Cancel(Put(Pick(Names), Mixed(5, streamed: false))),
            < 16 => new WithdrawUnknown(Pick(["never.csv", "x/a", "a"])),
            < 17 => new Maintain(Pick([JobKind.Rebuild, JobKind.Refill])),
            < 19 => new VacuumAll(),
            < 20 => new Restart(),
            < 23 => new Wait(TimeSpan.FromMinutes(Pick([1, 3, 8, 24 * 60, 20 * 24 * 60]))),
            < 26 => new Maintain(JobKind.Materialize),
            < 28 => new DeliverLate(),
            _ => Batch(),
        };

    private Upload Put(string name, IEnumerable<Row> content)
    {
        files[name] = [.. content];
        return new(name, files[name]);
    }

    private Upload Again(string name) =>
        random.Next(4) switch
        {
            0 => Put(name, files[name]),
            1 => Put(name, []),
            _ => Put(name, [.. SlightlyChanged(files[name]), .. Mixed(random.Next(3), streamed: false)]),
        };

    private IEnumerable<Row> SlightlyChanged(IEnumerable<Row> content) =>
        content
            .Where(_ => random.Next(12) > 0)
            .Select(row => random.Next(8) == 0 ? rows.Corrected(row, streamed: false) : row);

    private Overtake TwoAtOnce()
    {
        var earlier = Put(Pick(Names), Mixed(8, streamed: false));
        var corrections = earlier.Rows.Select(row => rows.Corrected(row, streamed: false));
        return new(earlier, Put(Pick([.. Names.Except([earlier.Name])]), corrections));
    }

    private Step Withdrawal()
    {
        List<string> names =
        [
            .. supplied.All.Where(version => !version.IsStreamed).Select(version => version.Supplier).Distinct(),
        ];
        if (names.Count == 0)
            return Put(Pick(Names), Mixed(20, streamed: false));
        var parts = Pick(names).Split('/');
        return new Withdraw(string.Join('/', parts[..random.Next(1, parts.Length + 1)]));
    }

    private Send Batch()
    {
        var count = random.Next(1, 9);
        var known = supplied.Events().FindAll(rows.CanBeStreamed);

        // Most batches need no materialization, so that they pile up in the inbox.
        var content = random.Next(5) switch
        {
            < 2 => Enumerable.Range(0, count).Select(_ => rows.New(streamed: true)),
            2 when known.Count > 0 => Enumerable.Range(0, count).Select(_ => rows.Revalued(Recent(known))),
            3 => Mixed(1, streamed: true),
            _ => Mixed(count, streamed: true),
        };
        var signals = random.Next(7) switch
        {
            < 4 => Signals.Prompt,
            < 6 => Signals.Late,
            _ => Signals.Lost,
        };
        return new([.. content], signals);
    }

    /// <summary>New events, and other versions of those that are supplied or come earlier in the same rows.</summary>
    private List<Row> Mixed(int count, bool streamed)
    {
        List<Row> known =
        [
            .. supplied.All.Select(version => version.Row).Where(row => !streamed || rows.CanBeStreamed(row)),
        ];
        var mixed = new List<Row>();
        while (mixed.Count < count)
        {
            var next = random.Next(10) switch
            {
                0 when mixed.Count > 0 => rows.Corrected(Pick(mixed), streamed),
                < 6 when known.Count > 0 => rows.Corrected(Recent(known), streamed),
                _ => rows.New(streamed),
            };
            mixed.Add(next);
        }
        return mixed;
    }

    private JobStep Troubled(JobStep job)
    {
        var meanwhile = new Listed<Interruption>();
        if (Streams && random.Next(3) == 0)
            meanwhile.AddRange([Sometime(Batch()), Sometime(Batch()), Sometime(new DeliverLate())]);
        if (random.Next(6) == 0)
            meanwhile.Add(Sometime(new VacuumAll()));
        if (random.Next(4) == 0)
            meanwhile.Add(Sometime(new Restart()));
        return job with { Meanwhile = meanwhile, Stutters = random.Next(8) == 0 };
    }

    private Interruption Sometime(Step step) => new(random.Next(1, 6), Pick([0, 0, 0, 3]), step);

    private string UsedName() => Pick([.. files.Keys]);

    /// <summary>Half the time one of the last few, which are the likeliest to be in the inbox or a window.</summary>
    private Row Recent(List<Row> known) => Pick(random.Next(2) == 0 ? known : [.. known.TakeLast(10)]);

    private T Pick<T>(IReadOnlyList<T> choices) => choices[random.Next(choices.Count)];
}
