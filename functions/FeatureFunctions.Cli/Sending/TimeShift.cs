using FeatureFunctions.Core;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Events;
using FeatureFunctions.Formats.Input;
using FeatureFunctions.Formats.Reading;

namespace FeatureFunctions.Cli.Sending;

/// <summary>Moves a file's events by one length of time, so that the newest is now and their spacing stays.</summary>
internal sealed class TimeShift(SourceDefinition source, long shift)
{
    public static async Task<TimeShift> ToNowAsync(
        SourceDefinition source,
        InputFile file,
        CancellationToken cancellation
    )
    {
        if (source.EventTime is null)
            throw new UserErrorException(
                $"The source '{source.Name}' has no event_time, so there is nothing to shift."
            );
        long? newest = null;
        var reader = await TableReader.OpenAsync(file, cancellation);
        await foreach (var batch in reader.ReadAsync(SourceRows.Plan(source), cancellation))
        {
            if (SourceRows.ToEvents(source, batch, "", 0).Rows[EventColumns.Time].Bits is [_, ..] times)
                newest = Math.Max(newest ?? long.MinValue, times.Max());
        }
        var age = (TimeProvider.System.Now() - newest) ?? 0;
        return new(source, Micros.Floor(age, Micros.Second));
    }

    /// <summary>A date can move only by whole days, so each event also states its exact new time.</summary>
    public Batch Apply(Batch rows)
    {
        var (events, faults) = EventDerivation.Derive(source, rows);
        var rowsWithTime = Enumerable.Range(0, rows.RowCount).Select(row => faults.ContainsKey(row) ? -1 : row);
        var times = events[EventColumns.Time].Take([.. rowsWithTime]);
        var moved = rows.Columns.Select(column =>
            column.Type switch
            {
                DataType.Timestamp => Add(column, shift, 1),
                DataType.Date => Add(column, Micros.Floor(shift, Micros.Day) / Micros.Day, Micros.Day),
                _ => column,
            }
        );
        return new Batch(rows.Names, [.. moved], rows.RowCount).With(EventColumns.GivenTime, Add(times, shift, 1));
    }

    /// <param name="unit">The microseconds in one step of the column's values.</param>
    private static Column Add(Column column, long step, long unit)
    {
        var moved = column.Bits.Select((bits, row) => column.IsNull(row) ? 0 : Moved(bits));
        return new(column.Type, [.. moved], column.Nulls);

        // A stand-in such as 9999-12-31 has nowhere to move to.
        long Moved(long bits) => (bits + step) * unit is >= Micros.Earliest and <= Micros.Latest ? bits + step : bits;
    }
}
