using FeatureFunctions.Core;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Formats.Input;
using NodaTime;

namespace FeatureFunctions.Platform.TrainingSets;

/// <summary>Chooses the lists of a Parquet or Avro file of instances that its training set copies.</summary>
internal static class CopiedLists
{
    /// <summary>Optional, since the later files of a folder may lack it.</summary>
    public static ColumnDefinition ColumnOf(Field list) => new(list.Name, list.Type) { Optional = true };

    /// <summary>
    /// Those that can be read in every row. A file may hold what our lists cannot, such as a null item, and a column
    /// that nothing asked for is no reason to refuse the set.
    /// </summary>
    public static async Task<List<Field>> ReadableAsync(
        string file,
        ITableReader reader,
        JoinFindings? findings,
        CancellationToken cancellation
    )
    {
        var readable = new List<Field>();
        foreach (var list in reader.Lists)
        {
            if (await FaultAsync(reader, list, cancellation) is { } fault)
                findings?.Warn($"The column '{list.Name}' of {file} is left out of the set. {fault}");
            else
                readable.Add(list);
        }
        return readable;
    }

    private static async Task<string?> FaultAsync(ITableReader reader, Field list, CancellationToken cancellation)
    {
        try
        {
            await foreach (var batch in reader.ReadAsync(new([ColumnOf(list)], DateTimeZone.Utc), cancellation))
            {
                if (batch.Rejected is [var bad, ..])
                    return $"Row {bad.Line}: {bad.Reason}";
            }
            return null;
        }
        catch (UserErrorException fault)
        {
            return fault.Message;
        }
    }
}
