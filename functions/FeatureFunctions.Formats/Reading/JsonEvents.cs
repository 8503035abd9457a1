using System.Text;
using FeatureFunctions.Core;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Formats.Input;
using FeatureFunctions.Formats.Input.Json;
using FeatureFunctions.Formats.Input.Rows;

namespace FeatureFunctions.Formats.Reading;

/// <summary>Reads a body of events: a JSON object, an array or lines. No event affects how another is read.</summary>
internal static class JsonEvents
{
    /// <summary>
    /// Never throws for what the body holds: a malformed array is one rejection with the whole body as its text.
    /// <see cref="InputBatch.TextOf"/> reads from <paramref name="body"/>, which must not change while it is in use.
    /// </summary>
    /// <param name="most">Reading stops after this many events, good and bad.</param>
    public static InputBatch Read(ReadOnlyMemory<byte> body, ReadPlan plan, int most = int.MaxValue)
    {
        if (body.Span.StartsWith(Encoding.UTF8.Preamble))
            body = body[Encoding.UTF8.Preamble.Length..];
        var records = new JsonRecords("The body", InputLimits.Default, body);
        using var cursor = new JsonCursor(records, plan.Columns);
        var assembler = new BatchAssembler(plan, original: null, settle: null);
        assembler.Start(capacity: 1);
        var texts = new List<ReadOnlyMemory<byte>>();
        try
        {
            while (assembler.Count < most && cursor.MoveNext())
            {
                if (assembler.Add(cursor))
                    texts.Add(records.Record);
            }
        }
        catch (UserErrorException error)
        {
            var none = Batch.Empty([.. plan.Columns.Select(column => new Field(column.Name, column.Type))]);
            return new(none, [], [new(1, null, error.Message, Encoding.UTF8.GetString(body.Span))]);
        }
        return assembler.Finish() with { TextOf = row => Encoding.UTF8.GetString(texts[row].Span) };
    }
}
