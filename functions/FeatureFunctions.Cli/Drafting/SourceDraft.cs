using FeatureFunctions.Core;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Expressions.Binding;

namespace FeatureFunctions.Cli.Drafting;

/// <summary>Guesses which of a file's columns are its time, its key, its id, its label and its measures.</summary>
internal sealed class SourceDraft
{
    private const int MostAverages = 10;
    private const int MostLatestValues = 50;

    private static readonly string[] LabelWords = ["label", "target", "outcome"];
    private static readonly string[] YesOrNoWords = ["status", "class", "fraud", "churn", "churned", "default", "y"];

    private static readonly string[] CalendarWords =
    [
        "year",
        "quarter",
        "month",
        "day",
        "dayof",
        "week",
        "hour",
        "minute",
        "time",
    ];
    private static readonly long EarliestLikely = Micros.From(new(1800, 1, 1, 0, 0, 0, TimeSpan.Zero));
    private static readonly long LatestLikely = Micros.From(new(2300, 1, 1, 0, 0, 0, TimeSpan.Zero));

    public SourceDraft(string name, string path, FileSurvey survey)
    {
        Name = name;
        Path = path;
        Survey = survey;
        var whole = survey.Columns.Where(column => !column.Survey.HasNulls && !column.Survey.IsEmpty).ToList();
        Time = whole.Where(CanBeEventTime).MaxBy(LikelihoodAsTime);
        DateParts = Time is null ? DatePartsOf(whole) : null;

        var identifying = whole.FindAll(column =>
            column.Name != "timestamp"
            && (column.Type == DataType.String || (column.Type == DataType.Long && column.IsNamedAsId))
        );
        var unique = identifying.Find(column => column.Survey.IsUnique && column.IsNamedAsId);
        var repeated = identifying.FindAll(column => column.Survey is { IsUnique: false, Distinct: > 1 });
        var namedKey = repeated.Find(column => column.IsNamedAsId);

        // An id beside no key, or in a table with no time, names a thing and not an event.
        var isEventId =
            HasTime
            && unique is not null
            && (namedKey is not null || (repeated.Count > 0 && unique.Name is "id" or "event_id"));
        var repeatedKey = namedKey ?? repeated.FirstOrDefault();
        Id = isEventId ? unique : null;
        Key = isEventId ? repeatedKey : unique ?? repeatedKey ?? identifying.FirstOrDefault();

        var scope = new ExpressionScope(survey.Columns.Select(column => new Field(column.Name, column.Type)));
        Values =
        [
            .. Others.Where(column =>
                column.Name != "timestamp" && !column.Survey.IsEmpty && IsPlainName(scope, column.Name)
            ),
        ];
        Label = Values.Where(CanBeLabel).MaxBy(LikelihoodAsLabel);
    }

    public string Name { get; }
    public string Path { get; }
    public FileSurvey Survey { get; }
    public DraftColumn? Time { get; }

    /// <summary>The year, month and day, where the file has those and no time.</summary>
    public string[]? DateParts { get; }

    public DraftColumn? Id { get; }
    public DraftColumn? Key { get; }

    /// <summary>The other columns that hold something, and that an expression can name.</summary>
    public IReadOnlyList<DraftColumn> Values { get; }

    /// <summary>What a model trained on this source would most likely predict.</summary>
    public DraftColumn? Label { get; }

    public bool HasTime => Time is not null || DateParts is not null;

    /// <summary>Whether a key has several events over time, so that a window makes sense.</summary>
    public bool IsWindowed => HasTime && Key?.Survey.IsUnique != true;

    private IEnumerable<DraftColumn> Others =>
        Survey.Columns.Where(column => column != Key && column != Time && column != Id);

    /// <summary>The columns for a first view: numbers to average, or else any values.</summary>
    public List<DraftColumn> Measures()
    {
        if (!IsWindowed)
            return [.. Values.Where(column => !IsTimeOfKeeping(column)).Take(MostLatestValues)];

        // The label of an earlier row may not be known yet at the next one's time.
        var quantities = Values.Where(column => IsQuantity(column) && column != Label);
        return [.. quantities.OrderByDescending(column => column.Type == DataType.Double).Take(MostAverages)];
    }

    /// <summary>The columns that a first view does not use.</summary>
    public List<DraftColumn> Unused() =>
        [.. Others.Except(Measures()).Where(column => DateParts?.Contains(column.Name) != true)];

    private static bool IsTimeOfKeeping(DraftColumn column) =>
        column.Type == DataType.Timestamp && column.IsNamedAsBookkeeping;

    private static bool CanBeLabel(DraftColumn column) =>
        !column.IsNamedAsId && (column.IsYesOrNo || (column.Type.IsNumeric() && column.Mentions(LabelWords)));

    private static (bool, bool) LikelihoodAsLabel(DraftColumn column) =>
        (column.Mentions(LabelWords), column.Mentions(YesOrNoWords));

    private static bool IsQuantity(DraftColumn column) =>
        column.Type.IsNumeric()
        && !column.Mentions(["id", "code", "num", "number", "no", "fips", "wac", .. CalendarWords])
        && !column.IsNamedAsId
        && column.Survey.Distinct > 1;

    // A column named like a keyword would need quotes, which a first draft is better without.
    private static bool IsPlainName(ExpressionScope scope, string name)
    {
        try
        {
            return scope.Compile(name).Reads.Contains(name);
        }
        catch (UserErrorException)
        {
            return false;
        }
    }

    private static bool CanBeEventTime(DraftColumn column) =>
        column.IsTime
        && (
            column.Format is not null
            || (column.Survey.Least >= EarliestLikely && column.Survey.Greatest <= LatestLikely)
        );

    private static int LikelihoodAsTime(DraftColumn column) =>
        (column.Mentions("event") ? 4 : 0)
        + (column.Type == DataType.Timestamp ? 2 : 0)
        - (column.IsNamedAsBookkeeping || column.Mentions("birth") ? 1 : 0);

    private static string[]? DatePartsOf(List<DraftColumn> columns)
    {
        string? Part(long least, long greatest, params string[] names) =>
            columns
                .Find(column =>
                    column.Type == DataType.Long
                    && names.Contains(column.Name.Replace("_", "", StringComparison.Ordinal))
                    && column.Survey.Least >= least
                    && column.Survey.Greatest <= greatest
                )
                ?.Name;

        var year = Part(1800, 2299, "year");
        var month = Part(1, 12, "month");
        var day = Part(1, 31, "day", "dayofmonth");
        return year is null || month is null || day is null ? null : [year, month, day];
    }
}
