using System.Text;
using System.Text.Encodings.Web;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Formats.Input.Rows;

namespace FeatureFunctions.Cli.Drafting;

/// <summary>Writes drafts of sources as a features.yaml, with a comment on each guess.</summary>
internal sealed class DraftYaml
{
    private readonly StringBuilder _text = new();

    private DraftYaml() { }

    public static string Of(string project, IReadOnlyList<SourceDraft> sources)
    {
        var yaml = new DraftYaml();

        yaml.Line("# A draft. Check each guess before you upload, since a column's type cannot be changed afterwards.");
        yaml.Line($"project: {project}");
        yaml.WriteEntities([.. sources.Select(source => source.Key?.Name).OfType<string>().Distinct()]);
        yaml.Line("\n# A source is a kind of row that comes in.\nsources:");
        foreach (var source in sources)
            yaml.WriteSource(source);
        yaml.Line("\n# A view says which features to compute for each key.\nviews:");
        var views = new List<string>();
        foreach (var source in sources.Where(source => source.IsWindowed || source.Measures().Count > 0))
        {
            var view = DraftNames.Unused(DraftNames.FromText(source.Name), views);
            views.Add(view);
            yaml.WriteView(view, source);
        }
        var timed = sources.Where(source => source.HasTime).ToList();
        var training = timed.Find(source => source.Id is not null) ?? timed.FirstOrDefault();
        yaml.WriteService(views, training?.Name ?? "...");
        return yaml._text.ToString();
    }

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
        var rows =
            survey.Rows < FileSurvey.MostRows ? $"all {survey.Rows:N0} rows" : $"the first {survey.Rows:N0} rows";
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

    private void WriteView(string name, SourceDraft source)
    {
        Line($"  {name}:");
        if (source.Key is { } key)
            Line($"    entity: {key.Name}");
        else
            Line(
                "    # entity: ...",
                "No column looks like a key, so all rows count together. Fill one in, and list it under entities."
            );
        Line($"    source: {source.Name}");
        if (!source.IsWindowed)
        {
            Line(
                $"    features: [{string.Join(", ", source.Measures().Select(column => column.Name))}]",
                "An example: these columns of each key's latest row."
            );
            return;
        }

        Line(
            "    window: { kind: trailing, size: 7d, closed: left }",
            "An example: the seven days before the instant asked for."
        );
        var count = DraftNames.Unused("rows_7d", [source.Key?.Name ?? ""]);
        Line($"    features:\n      {count}: {{ agg: count }}");
        foreach (var column in source.Measures())
            Line($"      {column.Name}_mean_7d: {{ agg: avg, of: {column.Name} }}");
    }

    private void WriteService(List<string> views, string trainingSource) =>
        Line(
            $$"""

            # A service says what a model is given, and what it should predict. Fill in the dots, and remove the # signs.
            # services:
            #   my_model:
            #     request: { ...: double }  # The values that each request sends, if any. They are columns of the training source.
            #     features: [{{string.Join(", ", views.Select(view => $"\"{view}:*\""))}}]
            #     training: { source: {{trainingSource}}, label: ... }  # A number, or for yes or no a condition such as outcome = 1.
            """
        );
}
