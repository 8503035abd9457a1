using System.Globalization;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions.Yaml;
using FeatureFunctions.Core.Expressions;
using NodaTime;

namespace FeatureFunctions.Core.Definitions.Loading;

/// <summary>Reads a source's columns, and the types and typed values that other parts have too.</summary>
internal static class ColumnReader
{
    private static readonly string[] NumberFormats =
    [
        "epoch_seconds",
        "epoch_millis",
        "epoch_micros",
        "epoch_nanos",
        "excel",
    ];

    public static DataType Type(YamlValue value) =>
        ValueText.TypesByName.TryGetValue(value.Text, out var type)
            ? type
            : throw value.Mistake(ValueText.UnknownType(value.Text));

    public static Value Literal(YamlValue value, DataType type, DateTimeZone zone) =>
        type.IsList() ? ListLiteral(value, type, zone) : SingleLiteral(value, type, zone);

    public static ColumnDefinition Read(YamlEntry entry, Names names, DateTimeZone zone, Mistakes mistakes)
    {
        var name = names.Claim(entry.Key, "column");
        if (entry.Value.Entries is null)
            return new(name, Type(entry.Value));
        var settings = new Settings(
            entry,
            "column",
            mistakes,
            "type",
            "from",
            "format",
            "decimal",
            "optional",
            "not_null",
            "min",
            "max",
            "one_of"
        );
        var type = Type(settings.Required("type", "double"));
        if (type.IsList() && (settings["min"] ?? settings["max"] ?? settings["one_of"]) is { } check)
            throw check.Mistake("'min', 'max' and 'one_of' check single values, and this column is a list. Remove it.");
        var column = new ColumnDefinition(name, type)
        {
            Description = settings.Description,
            From = settings.Optional<string[]>("from", value => [.. value.List.Select(header => header.Text)]) ?? [],
            Format = settings.Optional("format", value => Format(value, type)),
            DecimalMark = settings.Optional<char?>("decimal", value => DecimalMark(value, type)),
            Optional = settings.Optional("optional", value => value.Flag),
            NotNull = settings.Optional("not_null", value => value.Flag),
            Min = settings.Optional("min", value => Literal(value, type, zone)),
            Max = settings.Optional("max", value => Literal(value, type, zone)),
            OneOf = settings.Optional("one_of", value => AllowedValues(value, type, zone)) ?? [],
        };
        if (!column.Min.IsNull && !column.Max.IsNull && Value.Compare(column.Min, column.Max) > 0)
            mistakes.Add(
                settings["min"]!,
                $"min ({column.Min}) is greater than max ({column.Max}), so no value could pass. Swap them."
            );
        if (column is { Optional: true, NotNull: true })
            mistakes.Add(
                settings["not_null"]!,
                "An optional column is null where a file lacks it, so it cannot also be not_null. "
                    + "Remove one of the two."
            );
        return column;
    }

    private static Value[] AllowedValues(YamlValue value, DataType type, DateTimeZone zone) =>
        value.List.Count > 0
            ? [.. value.List.Select(item => Literal(item, type, zone))]
            : throw value.Mistake("'one_of' is empty, so no value could pass. List the allowed values, or remove it.");

    private static Value SingleLiteral(YamlValue value, DataType type, DateTimeZone zone) =>
        ValueText.Parse(value.Text, type, zone) is { IsNull: false } parsed
            ? parsed
            : throw value.Mistake($"'{value.Text}' is not a {type.Name()}, which is the type needed here.");

    private static Value ListLiteral(YamlValue value, DataType type, DateTimeZone zone) =>
        value.Items is { Count: <= PackedList.MostItems } items
            ? Value.List(type, items.Select(item => SingleLiteral(item, type.Item(), zone)))
            : throw value.Mistake(
                $"A {type.Name()} is needed here, such as [], of at most {PackedList.MostItems:N0} items."
            );

    private static string Format(YamlValue value, DataType type)
    {
        if (type is not (DataType.Date or DataType.Timestamp))
            throw value.Mistake(
                $"'format' is for a date or a timestamp, and this column is a {type.Name()}. "
                    + "Remove it, or change the type."
            );
        var pattern = value.Text;
        return NumberFormats.Contains(pattern) || IsPattern(pattern)
            ? pattern
            : throw value.Mistake(
                $"'{pattern}' is not a format. Write a pattern such as dd/MM/yyyy HH:mm, where MM is the month and mm the minute, or one of {string.Join(", ", NumberFormats)}."
            );
    }

    private static bool IsPattern(string pattern)
    {
        // %d, DD and YYYY are other languages' spellings, which .NET would take for something else.
        if (!pattern.Contains('y') || !pattern.Contains('M') || pattern.AsSpan().ContainsAny("%DY"))
            return false;
        try
        {
            return DateTimeOffset.UnixEpoch.ToString(pattern, CultureInfo.InvariantCulture).Length > 0;
        }
        catch (FormatException)
        {
            return false;
        }
    }

    private static char DecimalMark(YamlValue value, DataType type)
    {
        if (!type.IsNumeric())
            throw value.Mistake(
                $"'decimal' is for a long or a double, and this column is a {type.Name()}. "
                    + "Remove it, or change the type."
            );
        return value.Scalar is "," or "."
            ? value.Text[0]
            : throw value.Mistake("Write decimal: \",\" or decimal: \".\", with the quotes.");
    }
}
