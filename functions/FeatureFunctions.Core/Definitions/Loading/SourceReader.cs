using Cronos;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions.Yaml;
using FeatureFunctions.Core.Expressions;
using FeatureFunctions.Core.Expressions.Binding;
using NodaTime;

namespace FeatureFunctions.Core.Definitions.Loading;

/// <param name="IsTimeless">False also when its event_time is there but wrong.</param>
internal sealed record LoadedSource(SourceDefinition Definition, ColumnScope Scope, bool IsTimeless);

internal sealed class SourceReader(string yaml, Section<LookupTable> lookups, bool idsCompareAsText, Mistakes mistakes)
{
    private readonly Names _names = new();

    public LoadedSource Read(YamlEntry entry)
    {
        var name = _names.Claim(entry.Key, "source", dashes: true);
        var settings = new Settings(
            entry,
            "source",
            mistakes,
            "columns",
            "derive",
            "event_id",
            "event_time",
            "version",
            "deleted",
            "known_at",
            "uploads",
            "time_zone",
            "max_rejected",
            "materialize"
        );
        var zone = settings.Optional("time_zone", Zone) ?? DateTimeZone.Utc;
        var names = new Names();
        var columns = new Section<ColumnDefinition>("column", settings, "columns", mistakes, column =>
            ColumnReader.Read(column, names, zone, mistakes)
        );
        if (columns.IsEmpty)
            throw entry.Key.Mistake(
                $"Source '{name}' has no columns. List them under 'columns', as in 'amount: double'."
            );

        var expressions = new ExpressionScope(columns.All.Select(column => new Field(column.Name, column.Type)))
        {
            Lookups = lookups.ByName,
            Zone = zone,
        };
        var scope = new ColumnScope(expressions, yaml, mistakes, unknown =>
            columns.IsBroken(unknown) || lookups.IsBroken(unknown)
        );
        var source = new SourceDefinition(name, columns.All, scope.Derive(settings, names))
        {
            Description = settings.Description,
            EventId = settings.Optional("event_id", value => EventId(value, scope)) ?? [],
            EventTime = settings.Optional("event_time", value => TimeColumn("event_time", value, scope)),
            Version = settings.Optional("version", value => Version(value, scope, settings.Mentions("event_id"))),
            Deleted = settings.Optional("deleted", value => Deleted(value, scope, settings.Mentions("event_id"))),
            KnownAt = settings.Optional("known_at", value => TimeColumn("known_at", value, scope)),
            Uploads = settings.Optional<UploadMode?>("uploads", value => value.OneOf<UploadMode>("kind of uploads"))
                ?? UploadMode.Replace,
            IdsCompareAsText = idsCompareAsText,
            TimeZone = zone,
            Materialize = settings.Optional("materialize", Cron),
        };
        source = source with
        {
            MaxRejected = settings.Optional<double?>("max_rejected", value => Share(value)) ?? source.MaxRejected,
        };
        return new(source with { Fingerprint = Fingerprints.Of(source) }, scope, !settings.Mentions("event_time"));
    }

    public static DateTimeZone Zone(YamlValue value) =>
        value.Text == "UTC"
            ? DateTimeZone.Utc
            : DateTimeZoneProviders.Tzdb.GetZoneOrNull(value.Text)
                ?? throw value.Mistake(
                    $"{Spelling.Unknown("time zone", value.Text, DateTimeZoneProviders.Tzdb.Ids)} Use an IANA name, such as America/Chicago."
                );

    private static string[] EventId(YamlValue value, ColumnScope scope)
    {
        var listed = new Names();
        return value.List.Count > 0
            ? [.. value.List.Select(item => listed.Claim(item, IdColumn(item, scope), "event_id column"))]
            : throw value.Mistake(
                "'event_id' is empty. List the columns that tell one event from another, or remove it."
            );
    }

    private static string IdColumn(YamlValue item, ColumnScope scope)
    {
        var column = scope.Find(item.Text, item);
        return column.Type.IsList()
            ? throw item.Mistake($"'{column.Name}' is a list, which cannot be part of an event id.")
            : column.Name;
    }

    public static string TimeColumn(string setting, YamlValue value, ColumnScope scope)
    {
        var column = scope.Find(value.Text, value, $"'{setting}' names a column or a derivation. ");
        return column.Type is DataType.Timestamp or DataType.Date
            ? column.Name
            : throw value.Mistake(
                $"'{setting}' must be a timestamp or a date, and '{column.Name}' is a {column.Type.Name()}. "
                    + "Change its type, or derive a timestamp from it."
            );
    }

    private static string Version(YamlValue value, ColumnScope scope, bool hasEventId)
    {
        if (!hasEventId)
            throw value.Mistake("'version' chooses among the rows of one event id, so the source needs an 'event_id'.");
        var column = scope.Find(value.Text, value, "'version' names a column or a derivation. ");
        return column.Type != DataType.Bool && !column.Type.IsList()
            ? column.Name
            : throw value.Mistake(
                $"'version' must be a number, a time or a text, and '{column.Name}' is a {column.Type.Name()}."
            );
    }

    private static Expression Deleted(YamlValue value, ColumnScope scope, bool hasEventId) =>
        hasEventId
            ? scope.Condition(value, "deleted")
            : throw value.Mistake(
                "'deleted' takes away the event with the same id, so the source needs an 'event_id'."
            );

    private static double Share(YamlValue value) =>
        ValueText.Parse(value.Text, DataType.Double, DateTimeZone.Utc) is { IsNull: false, Number: >= 0 and <= 1 } share
            ? share.Number
            : throw value.Mistake($"'max_rejected' is a share from 0 to 1, not '{value.Text}'. For 5%, write 0.05.");

    private static string Cron(YamlValue value) =>
        CronExpression.TryParse(value.Text, out var cron) && cron.GetNextOccurrence(DateTime.UnixEpoch) is not null
            ? value.Text
            : throw value.Mistake(
                $"'{value.Text}' is not a schedule. Write five cron fields (minute, hour, day, month, weekday), "
                    + "as in \"0 1 * * *\" for 01:00 UTC."
            );
}
