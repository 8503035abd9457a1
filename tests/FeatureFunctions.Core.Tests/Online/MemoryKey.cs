using CsCheck;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Online;
using FeatureFunctions.Core.Online.Stored;

namespace FeatureFunctions.Core.Tests.Online;

/// <summary>
/// One key whose head and parts pass through their stored form, and which gives out only the parts asked for.
/// </summary>
internal sealed class MemoryKey(ViewDefinition view, OnlineSizing sizing, long now)
{
    public const string Key = "a";

    private readonly Dictionary<long, byte[]> parts = [];

    public ViewDefinition View => view;

    public KeyHead Head { get; private set; } = KeyHead.Empty;

    public byte[] StoredHead { get; private set; }

    public bool IsShort { get; private set; }

    public int PartsTouched { get; private set; }

    public void Deliver(IEnumerable<Event[]> batches, int seed)
    {
        var random = new Random(seed);
        var signals = batches.Index().SelectMany(signal => Enumerable.Repeat(signal, random.Next(1, 3))).ToArray();
        random.Shuffle(signals);
        foreach (var (index, batch) in signals)
            Add(batch, index + 1);
    }

    public List<KeyEvent> EventsOf(Event[] batch, long arrival) =>
        [
            .. KeyEvents
                .FromStream(View, Sample.ToBatch(batch, arrival), arrival, key => key == Key)
                .Select(pair => pair.Event),
        ];

    public void Add(Event[] batch, long arrival) => Edit(new(EventsOf(batch, arrival)));

    public bool Edit(KeyEdit edit)
    {
        var editor = new KeyEditor(View, sizing, Head, edit);
        var read = Read(editor.PartsNeeded());
        var change = editor.Apply(read, now);
        foreach (var (name, part) in change.NewParts)
            parts.Add(name.Number, Bytes(writer => KeyFormat.WritePart(writer, name, part)));
        if (change.Head is not null)
        {
            StoredHead = Bytes(writer => KeyFormat.WriteHead(writer, change.Head));
            Head = KeyFormat
                .ReadHead(new(new MemoryStream(StoredHead)), View)
                .Unfold(name => Read([name])[name.Number]);
        }
        foreach (var unnamed in parts.Keys.Except(Head.Parts).ToList())
            parts.Remove(unnamed);
        IsShort = change.IsShort;
        PartsTouched = read.Count + change.NewParts.Count;
        return change.Head is not null;
    }

    public KeyAnswer Answer(long at) =>
        KeyAnswer.From(View, Key, new(Head, Read(KeyAnswer.PartsNeeded(View, Head, at))), at);

    public object[] Values(long at) =>
        [.. Answer(at).Values.Select((value, i) => (value.IsNull ? View.Features[i].Default : value).Plain())];

    /// <summary>Fails on any wrong answer.</summary>
    public int RefusalsThatBreakThePromise(List<Event> standing)
    {
        var own = Oracle.Of(standing, Key);
        var from = own.Count == 0 ? long.MinValue : Math.Min(now, own[^1].Time);
        var instants = Enumerable.Range(-31, 75).Select(minute => (minute * Oracle.Minute) + (minute % 3));
        var refused = 0;
        foreach (var at in instants.Append(Math.Max(from, -Oracle.Minute * 99)))
        {
            try
            {
                Oracle.AssertSame(Oracle.Answer(view.Name, standing, Key, at), Values(at), $"at {at}");
            }
            catch (RefusedException)
            {
                refused += at >= from ? 1 : 0;
            }
        }
        return refused;
    }

    private static byte[] Bytes(Action<BinaryWriter> write)
    {
        using var output = new MemoryStream();
        write(new(output));
        return output.ToArray();
    }

    private Dictionary<long, KeyPart> Read(IEnumerable<PartName> wanted) =>
        wanted.ToDictionary(
            name => name.Number,
            name => KeyFormat.ReadPart(new(new MemoryStream(parts[name.Number])), name, View)
        );
}
