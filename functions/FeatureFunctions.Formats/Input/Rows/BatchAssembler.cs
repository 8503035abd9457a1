using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Formats.Input.Values;

namespace FeatureFunctions.Formats.Input.Rows;

/// <summary>Gathers a cursor's rows into batches: each row goes in whole or is set aside with its reason.</summary>
internal sealed class BatchAssembler
{
    private readonly ColumnIntake[] _wanted;
    private readonly ColumnIntake[]? _original;
    private readonly Action<ColumnIntake, Outcome, long>? _settle;
    private ColumnBuilder[] _builders = [];
    private ColumnBuilder _lines = null!;
    private List<RejectedRow> _rejected = [];

    /// <param name="original">The header, if its columns are to be kept.</param>
    /// <param name="settle">Settles a column's convention or throws. With none, each row stands alone.</param>
    public BatchAssembler(ReadPlan plan, IReadOnlyList<Field>? original, Action<ColumnIntake, Outcome, long>? settle)
    {
        _settle = settle;
        _wanted = [.. plan.Columns.Select(Intake)];
        _original = original?.Select(field => Intake(new(field.Name, field.Type))).ToArray();

        ColumnIntake Intake(ColumnDefinition column) => new(column, new(column, plan.TimeZone, alone: settle is null));
    }

    /// <summary>The rows of this batch, good and bad.</summary>
    public int Count => _lines.Length + _rejected.Count;

    /// <summary>How each wanted column has proved to be written.</summary>
    public IEnumerable<Way> Ways => _wanted.Select(intake => intake.Parser.Convention.Way);

    public void Start(int capacity)
    {
        _builders =
        [
            .. _wanted.Concat(_original ?? []).Select(intake => new ColumnBuilder(intake.Column.Type, capacity)),
        ];
        _lines = new(DataType.Long, capacity);
        _rejected = [];
    }

    /// <summary>Takes the cursor's row, and says whether it was good.</summary>
    public bool Add(RowCursor row)
    {
        if (row.Fault is { } fault)
            return Reject(row, null, fault);
        var wanted = _wanted;
        var builders = _builders;
        var line = row.Line;
        for (var i = 0; i < wanted.Length; i++)
        {
            var outcome = wanted[i].Add(row.Wanted(i), line, builders[i]);
            if (outcome == Outcome.Value)
                continue;
            if (outcome == Outcome.Bad || _settle is null)
                return Reject(row, wanted[i].Column.Name, wanted[i].Reason);
            _settle(wanted[i], outcome, line);
            // The same cell is read again, now that its column's convention is known.
            i--;
        }
        for (var i = 0; i < _original?.Length; i++)
        {
            var cell = row.Original(i);
            var builder = builders[wanted.Length + i];
            if (builder.Type == DataType.String && cell.Kind is CellKind.Text or CellKind.Number or CellKind.Nested)
                builder.AddText(cell.Text);
            else if (_original[i].Add(cell, line, builder) != Outcome.Value)
                return Reject(row, _original[i].Column.Name, _original[i].Reason);
        }
        _lines.AddBits(line);
        return true;
    }

    public InputBatch Finish()
    {
        var count = _lines.Length;
        return new(Build(_wanted, 0), _lines.Build().Bits, _rejected)
        {
            Original = _original is null ? null : Build(_original, _wanted.Length),
        };

        Batch Build(ColumnIntake[] intakes, int start) =>
            new(
                [.. intakes.Select(intake => intake.Column.Name)],
                [.. intakes.Select((_, i) => _builders[start + i].Build())],
                count
            );
    }

    private bool Reject(RowCursor row, string? column, string reason)
    {
        foreach (var builder in _builders)
            builder.Truncate(_lines.Length);
        _rejected.Add(new(row.Line, column, reason, row.Text));
        return false;
    }
}
