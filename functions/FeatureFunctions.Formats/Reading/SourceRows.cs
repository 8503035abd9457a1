using System.Buffers;
using System.Text;
using System.Text.Json;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Events;
using FeatureFunctions.Formats.Input;
using FeatureFunctions.Formats.Output;

namespace FeatureFunctions.Formats.Reading;

/// <summary>Turns rows that were read into a source's events. Uploads and streams both come through here.</summary>
internal static class SourceRows
{
    public static ReadPlan Plan(SourceDefinition source) => new(source.ColumnsToRead, source.TimeZone);

    /// <summary>
    /// Derives and stamps the rows. Those that cannot become events join the rejected, a file's with their typed values
    /// as text.
    /// </summary>
    public static InputBatch ToEvents(
        SourceDefinition source,
        InputBatch input,
        string origin,
        long arrival,
        long? notAfter = null,
        long firstPosition = 0
    )
    {
        var (derived, faults) = EventDerivation.Derive(source, input.Rows, notAfter);
        var positions = firstPosition == 0 ? input.Lines : Array.ConvertAll(input.Lines, line => firstPosition + line);
        var events = derived
            .With(EventColumns.Arrival, Column.Repeat(DataType.Timestamp, Value.Instant(arrival), derived.RowCount))
            .With(EventColumns.Origin, Column.Repeat(DataType.String, Value.Of(origin), derived.RowCount))
            .With(EventColumns.Position, new(DataType.Long, positions));
        if (faults.Count == 0)
            return input with { Rows = events };

        var good = RowOrder.Where(events.RowCount, row => !faults.ContainsKey(row));
        var rejected = faults.Select(fault => new RejectedRow(
            input.Lines[fault.Key],
            fault.Value.Column,
            fault.Value.Reason,
            input.TextOf?.Invoke(fault.Key) ?? AsJson(input.Rows, fault.Key)
        ));
        return new(
            events.Keep(good),
            Array.ConvertAll(good, row => input.Lines[row]),
            [.. input.Rejected.Concat(rejected).OrderBy(row => row.Line)]
        );
    }

    public static string AsJson(Batch rows, int row)
    {
        var buffer = new ArrayBufferWriter<byte>();
        using (var writer = new Utf8JsonWriter(buffer))
        {
            writer.WriteStartObject();
            for (var i = 0; i < rows.Names.Count; i++)
            {
                writer.WritePropertyName(rows.Names[i]);
                JsonValues.Write(writer, rows.Columns[i][row]);
            }
            writer.WriteEndObject();
        }
        return Encoding.UTF8.GetString(buffer.WrittenSpan);
    }
}
