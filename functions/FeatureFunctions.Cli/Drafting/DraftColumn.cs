using FeatureFunctions.Core.Data;

namespace FeatureFunctions.Cli.Drafting;

/// <summary>A column as a draft declares it.</summary>
internal sealed record DraftColumn(string Name, DataType Type, ColumnSurvey Survey)
{
    private static readonly (long PerSecond, string Format)[] Epochs =
    [
        (1, "epoch_seconds"),
        (1000, "epoch_millis"),
        (1_000_000, "epoch_micros"),
        (1_000_000_000, "epoch_nanos"),
    ];

    public string? Format { get; init; }
    public string? Comment { get; init; }

    public bool IsTime => Type is DataType.Date or DataType.Timestamp;

    /// <summary>Whether its name ends as that of an id does.</summary>
    public bool IsNamedAsId =>
        Name.Split('_')[^1] is "id" or "uuid" or "key" || Name.EndsWith("code", StringComparison.Ordinal);

    /// <summary>Whether it is a bool, or a number that is always 0 or 1.</summary>
    public bool IsYesOrNo =>
        (Type == DataType.Bool && Survey.Distinct > 1)
        || (Type == DataType.Long && Survey is { Least: 0, Greatest: 1 });

    /// <summary>Whether its name suggests the time of a record's keeping, and not of what it records.</summary>
    public bool IsNamedAsBookkeeping => Mentions("created", "updated", "loaded");

    public bool Mentions(params string[] words) => Name.Split('_').Intersect(words).Any();

    /// <param name="isSettled">Whether the rest of the file says how its ambiguous values are to be read.</param>
    public static DraftColumn Of(string name, ColumnSurvey survey, bool isSettled)
    {
        var column = new DraftColumn(name, survey.Type, survey);
        if (survey.IsEmpty)
            return column with { Comment = "It is empty in this file. Fill in its type." };
        if (survey.IsAmbiguous && !isSettled)
            return column.AsUnsettled();
        if (survey.LooksNumeric && survey.Type == DataType.String)
            return column with { Comment = "Text, since as a number it would lose zeros or digits." };
        if (
            survey.Type == DataType.Long
            && column.Mentions("ts", "time", "timestamp", "at", "date", "epoch")
            && column.AsTime() is { } time
        )
            return time;
        return column;
    }

    private DraftColumn AsUnsettled() =>
        this with
        {
            Type = DataType.String,
            Comment = IsTime
                ? $"Does the day or the month come first? Write {{ type: {Type.Name()}, format: dd/MM/yyyy }}, or MM/dd/yyyy."
                : "Is the decimal mark a point or a comma? Write { type: double, decimal: \".\" }, or \",\".",
        };

    private DraftColumn? AsTime()
    {
        if (Survey is { Least: >= 1900_01_01, Greatest: <= 2199_12_31 })
            return GuessedAs(DataType.Date, "yyyyMMdd");

        // From 2001 to 2033 in seconds, since 2023013112 is more likely a date and an hour.
        foreach (var (perSecond, format) in Epochs)
        {
            if (Survey.Least >= 1_000_000_000 * perSecond && Survey.Greatest < 1_990_000_000 * perSecond)
                return GuessedAs(DataType.Timestamp, format);
        }
        return null;
    }

    private DraftColumn GuessedAs(DataType type, string format) =>
        this with
        {
            Type = type,
            Format = format,
            Comment = "Guessed from its name and its size.",
        };
}
