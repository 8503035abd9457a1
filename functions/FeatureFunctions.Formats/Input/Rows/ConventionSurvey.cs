using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Formats.Input.Values;

namespace FeatureFunctions.Formats.Input.Rows;

/// <summary>
/// Looks through a file for how a column is written. The first of its own values that reads only one way decides;
/// where there is none, other columns may. Null means that the file cannot tell.
/// </summary>
internal static class ConventionSurvey
{
    public static Convention? Settle(
        RowTable table,
        ReadPlan plan,
        ColumnDefinition column,
        CancellationToken cancellation
    ) =>
        column.Type.IsNumeric()
            ? DecimalMark(table, plan, column, cancellation)
            : DayOrder(table, plan, column, cancellation);

    private static Convention? DecimalMark(
        RowTable table,
        ReadPlan plan,
        ColumnDefinition column,
        CancellationToken cancellation
    )
    {
        ColumnDefinition[] columns =
        [
            column,
            .. plan.Columns.Where(other => other.Type.IsNumeric() && other != column),
        ];
        var parsers = Array.ConvertAll(columns, each => new CellParser(each, plan.TimeZone));
        var commaInDoubt = false;
        using var rows = table.Open(columns, original: false, cancellation);
        while (rows.MoveNext())
        {
            for (var i = 0; i < parsers.Length && rows.Fault is null; i++)
            {
                if (parsers[i].Convention.Way != Way.Unknown)
                    continue;
                var cell = rows.Wanted(i);
                var outcome = parsers[i].Read(cell, rows.Line, out _);
                commaInDoubt |= outcome == Outcome.Ambiguous && i == 0 && cell.Text.Contains(',');
            }
            if (parsers[0].Convention.Way != Way.Unknown)
                return parsers[0].Convention;
        }
        return KnownWays(parsers.Select(parser => parser.Convention.Way)) switch
        {
            [var shared] => new(shared),
            [] when table.PointIsUsual && (!commaInDoubt || column.Type == DataType.Long) => new(Way.Point),
            _ => null,
        };
    }

    private static Convention? DayOrder(
        RowTable table,
        ReadPlan plan,
        ColumnDefinition column,
        CancellationToken cancellation
    )
    {
        var witnesses = table
            .Header.Where(field =>
                HeaderMatch.Fold(field.Name) is "month" or "dayofmonth" or "day"
                && table.Header.Count(other => other.Name == field.Name) == 1
            )
            .Select(field => new Witness(new(field.Name, DataType.Long), plan))
            .ToArray();
        var parser = new CellParser(column, plan.TimeZone);
        using var rows = table.Open(
            [column, .. witnesses.Select(witness => witness.Column)],
            original: false,
            cancellation
        );
        while (rows.MoveNext())
        {
            if (rows.Fault is not null)
                continue;
            var cell = rows.Wanted(0);
            if (!WrittenTime.TryParse(cell.Text.Trim(), out var time) || !time.OrderIsOpen)
                continue;
            if (time.First > 12 || time.Second > 12)
            {
                parser.Read(cell, rows.Line, out _);
                if (parser.Convention.Way != Way.Unknown)
                    return parser.Convention;
                continue;
            }
            for (var i = 0; i < witnesses.Length; i++)
                witnesses[i].Compare(time, rows.Wanted(i + 1));
        }
        return KnownWays(witnesses.Select(witness => witness.Verdict)) is [var agreed] ? new(agreed) : null;
    }

    private static Way[] KnownWays(IEnumerable<Way> ways) => [.. ways.Where(way => way != Way.Unknown).Distinct()];

    /// <summary>A column of months or days, which counts if it agrees with exactly one order on every row.</summary>
    private sealed class Witness(ColumnDefinition column, ReadPlan plan)
    {
        private readonly CellParser _parser = new(column, plan.TimeZone, alone: true);
        private readonly bool _isMonth = HeaderMatch.Fold(column.Name) == "month";
        private bool _isFirst = true;
        private bool _isSecond = true;

        public ColumnDefinition Column => column;

        public Way Verdict =>
            (_isFirst, _isSecond) switch
            {
                (true, false) => _isMonth ? Way.MonthFirst : Way.DayFirst,
                (false, true) => _isMonth ? Way.DayFirst : Way.MonthFirst,
                _ => Way.Unknown,
            };

        public void Compare(in WrittenTime time, in Cell cell)
        {
            if (_parser.Read(cell, 0, out var number) != Outcome.Value)
                return;
            _isFirst &= number == time.First;
            _isSecond &= number == time.Second;
        }
    }
}
