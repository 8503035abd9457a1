using System.Globalization;
using FeatureFunctions.Core;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Expressions;
using FeatureFunctions.Formats.Parquet;
using FeatureFunctions.Formats.Storage;

namespace FeatureFunctions.Platform.Monitoring.Log;

/// <param name="Latest">When its last prediction was asked for.</param>
/// <param name="Meaning">Of the service that made it: see <see cref="LogFiles.MeaningOf"/>.</param>
internal sealed record LogFile(StoredFile Stored, long Latest, string Meaning, int Rows, long Dropped);

/// <param name="Share">Of the predictions, that the service logs.</param>
internal sealed record LogSummary(string Service, double Share, long Logged, long Dropped, string? Latest);

/// <summary>The serving log in storage. A file's name holds its counts, so a listing answers most questions.</summary>
internal sealed class LogFiles(IFileStore work)
{
    /// <summary>How far back the log is read, unless the caller says.</summary>
    public const long UsualReach = 7 * Micros.Day;

    private const string Folder = "serving-log/";
    private const string Extension = ".v1.parquet";
    private const int MostDaysListedApart = 32;

    /// <summary>
    /// Changes when a logged column would mean something else. Only files with today's meaning are compared.
    /// </summary>
    public static string MeaningOf(ServiceDefinition service) =>
        Digest.Of([
            .. LogPage.ValuesOf(service).Select(field => $"{field.Name} {field.Type}").Order(StringComparer.Ordinal),
            .. service
                .Features.Select(feature =>
                    $"{feature.Name} {feature.View.Id} {feature.View.Fingerprint}{feature.Use.Meaning}"
                )
                .Order(StringComparer.Ordinal),
            .. service.Derived.Select(derived => $"{derived.Name} {derived.Expression.Meaning}"),
        ])[..12];

    public async Task WriteAsync(
        ServiceDefinition service,
        Batch rows,
        long dropped,
        long latest,
        CancellationToken cancellation
    )
    {
        var name = string.Create(
            CultureInfo.InvariantCulture,
            $"{latest:D17}-{MeaningOf(service)}-{rows.RowCount}-{dropped}-{Guid.NewGuid().ToString("N")[..8]}{Extension}"
        );
        await work.WriteAsync(
            DayFolder(service, latest) + name,
            await StoredParquet.WriteAsync(rows.Fields, [rows], cancellation),
            cancellation
        );
    }

    /// <summary>A service's files that hold a prediction from <paramref name="since"/> on, newest first.</summary>
    public async Task<List<LogFile>> ListAsync(
        ServiceDefinition service,
        long since,
        long now,
        CancellationToken cancellation
    )
    {
        // One day more, for a host whose clock is ahead.
        var days = ((now - Micros.Floor(since, Micros.Day)) / Micros.Day) + 2;
        IEnumerable<string> folders =
            days > MostDaysListedApart
                ? [$"{Folder}{service.Name}/"]
                : Enumerable
                    .Range(0, (int)Math.Max(days, 0))
                    .Select(day => DayFolder(service, since + (day * Micros.Day)));
        var lists = await Task.WhenAll(
            folders.Select(folder => ListAsync(folder, cancellation).ToListAsync(cancellation).AsTask())
        );
        return
        [
            .. lists
                .SelectMany(files => files)
                .Where(file => file.Latest >= since)
                .OrderByDescending(file => file.Latest),
        ];
    }

    public IAsyncEnumerable<LogFile> AllAsync(CancellationToken cancellation) => ListAsync(Folder, cancellation);

    /// <summary>
    /// Puts fewer rows in a file's place. Its new name follows from the old, so doing this twice leaves one file.
    /// </summary>
    public async Task ReplaceAsync(LogFile file, Batch rows, CancellationToken cancellation)
    {
        var folder = file.Stored.Path[..(file.Stored.Path.LastIndexOf('/') + 1)];
        var parts = file.Stored.Path[folder.Length..].Split('-');
        parts[2] = rows.RowCount.ToString(CultureInfo.InvariantCulture);
        await work.WriteAsync(
            folder + string.Join('-', parts),
            await StoredParquet.WriteAsync(rows.Fields, [rows], cancellation),
            cancellation
        );
        await work.DeleteAsync(file.Stored.Path, cancellation);
    }

    /// <summary>Also those of services that have been removed.</summary>
    public ValueTask<List<StoredFile>> OlderThanAsync(long instant, CancellationToken cancellation) =>
        ListAsync(Folder, cancellation)
            .Where(file => file.Latest < instant)
            .Select(file => file.Stored)
            .ToListAsync(cancellation);

    /// <summary>The files that the service, as it is now defined, could have written.</summary>
    public static List<LogFile> Comparable(ServiceDefinition service, List<LogFile> files)
    {
        var meaning = MeaningOf(service);
        return files.FindAll(file => file.Meaning == meaning && file.Rows > 0);
    }

    public static LogSummary Summarize(ServiceDefinition service, List<LogFile> files) =>
        new(
            service.Name,
            service.LogShare,
            files.Sum(file => (long)file.Rows),
            files.Sum(file => file.Dropped),
            files is [var newest, ..] ? Micros.Format(newest.Latest) : null
        );

    /// <summary>
    /// Those columns, and <see cref="LogPage.Received"/>, of the predictions from <paramref name="since"/> on.
    /// </summary>
    public IAsyncEnumerable<Batch> ReadAsync(
        IEnumerable<LogFile> files,
        IEnumerable<Field> columns,
        long since,
        CancellationToken cancellation
    )
    {
        List<Field> fields = [.. columns, new(LogPage.Received, DataType.Timestamp)];
        return files.SelectAhead(
            8,
            async file =>
            {
                if (await work.ReadAsync(file.Stored.Path, cancellation) is not { } content)
                    return Batch.Empty(fields);
                var rows = StoredParquet.Open(content).ReadAll(fields);
                var received = rows[LogPage.Received].Bits;
                return rows.Keep(RowOrder.Where(rows.RowCount, row => received[row] >= since));
            },
            cancellation
        );
    }

    private static string DayFolder(ServiceDefinition service, long instant) =>
        string.Create(CultureInfo.InvariantCulture, $"{Folder}{service.Name}/{Micros.ToDateTime(instant):yyyy-MM-dd}/");

    private IAsyncEnumerable<LogFile> ListAsync(string folder, CancellationToken cancellation) =>
        work.ListAsync(folder, cancellation).Select(Described);

    private static LogFile Described(StoredFile file)
    {
        if (
            file.Path.EndsWith(Extension, StringComparison.Ordinal)
            && Path.GetFileName(file.Path).Split('-') is [var latest, var meaning, var rows, var dropped, _]
            && long.TryParse(latest, CultureInfo.InvariantCulture, out var instant)
            && int.TryParse(rows, CultureInfo.InvariantCulture, out var logged)
            && long.TryParse(dropped, CultureInfo.InvariantCulture, out var lost)
        )
            return new(file, instant, meaning, logged, lost);
        throw new RefusedException(
            $"work/{file.Path} is no serving log that this release reads. "
                + "Upgrade FeatureFunctions, or move the file away."
        );
    }
}
