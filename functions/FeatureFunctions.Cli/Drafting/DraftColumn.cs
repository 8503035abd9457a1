using System.Text.RegularExpressions;
using FeatureFunctions.Core;
using FeatureFunctions.Core.Data;

namespace FeatureFunctions.Cli.Drafting;

/// <summary>A column as a draft declares it.</summary>
internal sealed partial record DraftColumn(string Name, DataType Type, ColumnSurvey Survey)
{
    public string? Format { get; init; }
    public string? Comment { get; init; }

    public bool IsTime => Type is DataType.Date or DataType.Timestamp;

    /// <summary>Whether its name ends as that of an id does.</summary>
    public bool IsNamedAsId =>
        Name.Split('_')[^1] is "id" or "uuid" or "key" || Name.EndsWith("code", StringComparison.Ordinal);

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

    /// <summary>Any text as a name: OriginAirportID becomes origin_airport_id.</summary>
    public static string NameOf(string header)
    {
        var name = NotInName().Replace(WordStart().Replace(header, "_"), "_").Trim('_').ToLowerInvariant();
        name = name is [>= 'a' and <= 'z', ..] and not "null" ? name : $"column_{name}".TrimEnd('_');

        // Room is left for what the draft adds to a name.
        return name[..Math.Min(name.Length, DefinitionLimits.NameLength - 12)];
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
            return this with
            {
                Type = DataType.Date,
                Format = "yyyyMMdd",
                Comment = "Guessed from its name and its size.",
            };

        // From 2001 to 2033 in seconds, since 2023013112 is more likely a date and an hour.
        (long Unit, string Format)[] epochs =
        [
            (1, "epoch_seconds"),
            (1000, "epoch_millis"),
            (1_000_000, "epoch_micros"),
            (1_000_000_000, "epoch_nanos"),
        ];
        var format = epochs
            .FirstOrDefault(epoch =>
                Survey.Least >= 1_000_000_000 * epoch.Unit && Survey.Greatest < 1_990_000_000 * epoch.Unit
            )
            .Format;
        return format is null
            ? null
            : this with
            {
                Type = DataType.Timestamp,
                Format = format,
                Comment = "Guessed from its name and its size.",
            };
    }

    [GeneratedRegex("(?<=[a-z0-9])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])")]
    private static partial Regex WordStart();

    [GeneratedRegex("[^A-Za-z0-9]+")]
    private static partial Regex NotInName();
}
