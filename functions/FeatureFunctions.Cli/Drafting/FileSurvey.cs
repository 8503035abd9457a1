using FeatureFunctions.Core;
using FeatureFunctions.Formats.Input;
using FeatureFunctions.Formats.Reading;
using NodaTime;

namespace FeatureFunctions.Cli.Drafting;

/// <summary>The columns of a file or folder, as its first rows show them.</summary>
/// <param name="Unread">Headers whose values are objects, which need a path.</param>
internal sealed record FileSurvey(IReadOnlyList<DraftColumn> Columns, IReadOnlyList<string> Unread, long Rows)
{
    public const int MostRows = 300_000;

    /// <summary>Whether every row of the file was seen.</summary>
    public bool IsWhole => Rows < MostRows;

    public static async Task<FileSurvey> OfAsync(InputFile file, CancellationToken cancellation)
    {
        var reader = await TableReader.OpenAsync(file, cancellation);
        List<ColumnSurvey> surveys = [.. reader.Header.Select(field => new ColumnSurvey(field))];
        long rows = 0;
        await foreach (var batch in reader.ReadAsync(new([], DateTimeZone.Utc) { KeepOriginal = true }, cancellation))
        {
            foreach (var (survey, values) in surveys.Zip(batch.Original!.Columns))
                survey.Add(values);
            rows += batch.Original.RowCount;
            if (rows >= MostRows)
                break;
        }

        if (rows == 0)
            throw new UserErrorException($"{file.Name} has no row to draft from.");

        var columns = new List<DraftColumn>();
        var readable = surveys
            .Where(survey => !survey.HoldsObjects)
            .Concat(reader.Lists.Select(list => new ColumnSurvey(list)));
        foreach (var survey in readable.Take(DefinitionLimits.Columns))
        {
            var name = DraftNames.Unused(DraftNames.FromText(survey.Header), columns.Select(column => column.Name));
            var isSettled = survey.IsAmbiguous && await IsSettledAsync(reader, survey, cancellation);
            columns.Add(DraftColumn.Of(name, survey, isSettled));
        }

        return columns.Count > 0
            ? new(columns, [.. surveys.Where(survey => survey.HoldsObjects).Select(survey => survey.Header)], rows)
            : throw new UserErrorException(
                $"All that {file.Name} holds lies in nested objects. Name each column's path by hand, as in 'from: [data.amount]'."
            );
    }

    private static async Task<bool> IsSettledAsync(
        ITableReader reader,
        ColumnSurvey survey,
        CancellationToken cancellation
    )
    {
        try
        {
            await reader
                .ReadAsync(new([new(survey.Header, survey.Type)], DateTimeZone.Utc), cancellation)
                .TakeWhile(batch => batch.Lines is not [> MostRows, ..])
                .CountAsync(cancellation);
            return true;
        }
        catch (UserErrorException)
        {
            return false;
        }
    }
}
