using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Expressions;
using NodaTime;

namespace FeatureFunctions.Core.Definitions;

internal sealed record SourceDefinition(
    string Name,
    IReadOnlyList<ColumnDefinition> Columns,
    IReadOnlyList<Derivation> Derived
)
{
    public string? Description { get; init; }

    /// <summary>The columns that tell one event from another. Empty when the source has no event_id.</summary>
    public IReadOnlyList<string> EventId { get; init; } = [];

    /// <summary>
    /// A timestamp column, or a date column (its midnight in <see cref="TimeZone"/>). Null for a timeless table.
    /// </summary>
    public string? EventTime { get; init; }

    /// <summary>A column. Of two versions of an event id the greater stands, whichever came last.</summary>
    public string? Version { get; init; }

    /// <summary>While such a version stands, its event counts nowhere.</summary>
    public Expression? Deleted { get; init; }

    /// <summary>
    /// A timestamp or date column: when an uploaded row became known. By default that is its arrival.
    /// </summary>
    public string? KnownAt { get; init; }

    public UploadMode Uploads { get; init; }

    /// <summary>Ties are broken as they were in format 1. Only a manifest of that format asks for this.</summary>
    public bool IdsCompareAsText { get; init; }

    public DateTimeZone TimeZone { get; init; } = DateTimeZone.Utc;

    public double MaxRejected { get; init; } = 0.01;

    /// <summary>A five-field cron expression, in UTC.</summary>
    public string? Materialize { get; init; }

    /// <summary>
    /// Changes exactly when the stored columns, a derivation (lookups included) or the event time would.
    /// </summary>
    public string Fingerprint { get; init; } = "";

    public IReadOnlyList<Field> Fields =>
        [
            .. Columns.Select(column => new Field(column.Name, column.Type)),
            .. Derived.Select(derived => new Field(derived.Name, derived.Expression.Type)),
        ];

    /// <summary>
    /// Its columns as a reader takes them. A deleted event may lack any value, so there nulls are checked later.
    /// </summary>
    public IReadOnlyList<ColumnDefinition> ColumnsToRead =>
        Deleted is null ? Columns : [.. Columns.Select(column => column with { NotNull = false })];

    /// <summary>A condition that also leaves out the deleted events. Null when all events count.</summary>
    public Expression? Counting(Expression? where) => Deleted is null ? where : new Unless(where, Deleted);
}

/// <summary>What an upload does to the rows of an earlier upload of its name.</summary>
internal enum UploadMode
{
    Replace,
    Append,
}

/// <summary>A column to read from a file or an event, with the checks that its values must pass.</summary>
internal sealed record ColumnDefinition(string Name, DataType Type)
{
    public string? Description { get; init; }

    /// <summary>Headers to try, in order, before the column's own name.</summary>
    public IReadOnlyList<string> From { get; init; } = [];

    /// <summary>For a date or timestamp: a pattern such as <c>dd/MM/yyyy</c>.</summary>
    public string? Format { get; init; }

    /// <summary>For a number: its decimal mark, where the file alone cannot tell.</summary>
    public char? DecimalMark { get; init; }

    public bool Optional { get; init; }

    public bool NotNull { get; init; }

    public Value Min { get; init; }

    public Value Max { get; init; }

    public IReadOnlyList<Value> OneOf { get; init; } = [];
}

internal sealed record Derivation(string Name, Expression Expression)
{
    public string? Description { get; init; }
}
