using System.Text;
using System.Text.Encodings.Web;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Formats.Input.Rows;

namespace FeatureFunctions.Cli.Drafting;

/// <summary>Writes drafts as a features.yaml, with a comment on each guess.</summary>
internal sealed class DraftYaml
{
    private readonly StringBuilder _text = new();

    private DraftYaml() { }

    /// <param name="service">Null if no source has a time.</param>
    public static string Of(
        string project,
        IReadOnlyList<SourceDraft> sources,
        IReadOnlyList<ViewDraft> views,
        ServiceDraft? service
    )
    {
        var yaml = new DraftYaml();

        yaml.Line("# A draft. Check each guess before you upload, since a column's type cannot be changed afterwards.");
        yaml.Line($"project: {project}", "This name cannot be changed once it is applied.");
        yaml.WriteEntities([.. sources.Select(source => source.Key?.Name).OfType<string>().Distinct()]);
        yaml.Line("\n# A source is a kind of row that comes in.\nsources:");
        foreach (var source in sources)
            yaml.WriteSource(source);
        yaml.Line("\n# A view says which features to compute for each key.\nviews:");
        foreach (var view in views)
            yaml.WriteView(view);
        yaml.Line("\n# A service says what a model is given, and what it should predict.");
        if (service is null)
            yaml.Line("# To train one, a source needs an event_time, and none of these has one.");
        else
            yaml.WriteService(service);
        return yaml._text.ToString();
    }

    private static string Names(IEnumerable<DraftColumn> columns) =>
        string.Join(", ", columns.Select(column => column.Name));

    private static string Quoted(string text) => $"\"{JavaScriptEncoder.UnsafeRelaxedJsonEscaping.Encode(text)}\"";

    private void Line(string text, string? comment = null) =>
        _text.Append(text).Append(comment is null ? "" : $"  # {comment}").Append('\n');

    private void WriteEntities(List<string> keys)
    {
        if (keys.Count > 0)
            Line(
                "\n# An entity is what features belong to. Its key is the column that tells one from another.\nentities:"
            );
        foreach (var key in keys)
            Line($"  {key}: {{ keys: [{key}] }}", "A guess. Any column that names a person, place or thing will do.");
    }

    private void WriteSource(SourceDraft source)
    {
        var survey = source.Survey;
        var rows = survey.IsWhole ? $"all {survey.Rows:N0} rows" : $"the first {survey.Rows:N0} rows";
        Line($"  {source.Name}:");
        Line(
            "    columns:",
            $"The types fit {rows} of {Quoted(Path.GetFileName(source.Path))}. Remove the columns that you do not need."
        );
        foreach (var column in survey.Columns)
            WriteColumn(column, survey);
        foreach (var header in survey.Unread)
            Line(
                $"      # {Quoted(header)} holds objects. Read a field of it as in: name: {{ type: string, from: [{Quoted($"{header}.field")}] }}"
            );

        if (source.Id is { } id)
            Line(
                $"    event_id: [{id.Name}]",
                "A guess: no two rows share it. A row that comes again with the same id corrects the first."
            );
        else
            Line(
                "    # event_id: [...]",
                "To stream or correct rows, fill in the columns that tell one row from another."
            );
        WriteTime(source);
    }

    private void WriteColumn(DraftColumn column, FileSurvey survey)
    {
        var folded = HeaderMatch.Fold(column.Name);
        var isFound =
            folded == HeaderMatch.Fold(column.Survey.Header)
            && survey.Columns.Count(other => HeaderMatch.Fold(other.Survey.Header) == folded) == 1;
        var from = isFound ? "" : $", from: [{Quoted(column.Survey.Header)}]";
        var format = column.Format is null ? "" : $", format: {column.Format}";
        var type = column.Type.Name();
        var declaration = isFound && column.Format is null ? type : $"{{ type: {type}{from}{format} }}";
        Line($"      {column.Name}: {declaration}", column.Comment);
    }

    private void WriteTime(SourceDraft source)
    {
        if (!source.HasTime)
        {
            Line(
                "    # event_time: ...",
                "Fill in when a row happened. Without it, each key's last row holds at all times."
            );
            return;
        }

        var time = source.Time?.Name;
        if (source.DateParts is { } parts)
        {
            time = DraftNames.Unused("event_date", source.Survey.Columns.Select(column => column.Name));
            Line(
                $"    derive:\n      {time}: make_date({string.Join(", ", parts)})",
                "For a clock time such as 1345, add + hhmm(its column)."
            );
        }
        Line($"    event_time: {time}", "A guess. A row counts from this time on, so all of it must be known by then.");
        Line(
            "    time_zone: UTC",
            "A guess, for the times that have no zone of their own. Write one such as America/Chicago."
        );
    }

    private void WriteView(ViewDraft view)
    {
        var source = view.Source;
        Line($"  {view.Name}:");
        if (source.Key is { } key)
            Line($"    entity: {key.Name}");
        else
            Line(
                "    # entity: ...",
                "No column looks like a key, so all rows count together. Fill one in, and list it under entities."
            );
        Line($"    source: {source.Name}");
        if (view.Days is { } days)
            WriteWindow(source, days);
        else
            Line($"    features: [{Names(source.Measures())}]", "These columns of each key's latest row.");
        if (source.Unused() is [_, ..] unused)
            Line($"    # Columns that this view leaves out: {Names(unused)}.");
    }

    private void WriteWindow(SourceDraft source, int days)
    {
        Line(
            "    # 'closed: left' leaves out the instant asked for, so that a row does not count in its own features."
        );
        Line(
            $"    window: {{ kind: trailing, size: {days}d, closed: left }}",
            $"The {days} days before that instant, a guess from how often a key has rows."
        );
        var count = DraftNames.Unused($"rows_{days}d", [source.Key?.Name ?? ""]);
        Line($"    features:\n      {count}: {{ agg: count }}");
        foreach (var column in source.Measures())
            Line($"      {column.Name}_mean_{days}d: {{ agg: avg, of: {column.Name} }}");
    }

    private void WriteService(ServiceDraft service)
    {
        Line("# Check this one, and then remove the # that starts each line below.");
        Line("# services:\n#   my_model:");
        if (service.Request.Count > 0)
            Line(
                "#     request:",
                "What each call sends beside the keys. Remove any value that is not known until after the prediction."
            );
        foreach (var column in service.Request)
            Line($"#       {column.Name}: {column.Type.Name()}");
        if (service.Features.Count > 0)
            Line($"#     features: [{string.Join(", ", service.Features.Select(Quoted))}]");
        foreach (var omission in service.Omissions)
            Line($"#     # {omission}");
        Line($"#     training:\n#       source: {service.Training.Name}");
        WriteLabel(service.Training.Label);
    }

    private void WriteLabel(DraftColumn? label)
    {
        if (label is null)
        {
            Line(
                "#       label: ...",
                "Fill in a number, or a condition such as outcome = 1. Take its column out of the request."
            );
            return;
        }

        var expression = label is { IsYesOrNo: true, Type: DataType.Long } ? $"{label.Name} = 1" : label.Name;
        Line($"#       label: {expression}", "A guess at what to predict. It can be a condition or a number.");
    }
}
