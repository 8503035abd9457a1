using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Windows;
using FeatureFunctions.Formats.Delta;
using FeatureFunctions.Formats.Input;
using FeatureFunctions.Formats.Parquet;
using FeatureFunctions.Formats.Reading;
using FeatureFunctions.Formats.Storage;
using FeatureFunctions.Platform;
using FeatureFunctions.Platform.History;
using FeatureFunctions.Platform.History.Merging;
using FeatureFunctions.Platform.Intake;
using FeatureFunctions.Platform.Offline;
using FeatureFunctions.Platform.TrainingSets;
using FeatureFunctions.Platform.Views;

namespace FeatureFunctions.Benchmarks.Engine;

/// <summary>What a first upload's steps compute and store, without the orchestration and the online store.</summary>
internal sealed class LocalEngine(Project project, string folder)
{
    // As host.json's maxConcurrentActivityFunctions.
    private const int PiecesAtOnce = 2;

    private readonly OfflineTables _tables = new(new FolderStore(folder), Sizing.Default);

    private SourceHistory History => _tables.History(project.Sources[0]);

    public async Task WriteHistoryAsync(string input)
    {
        var staged = await (await CutAsync(input, _tables.Sizing.PieceBytes))
            .SelectAhead(PiecesAtOnce, piece => StageAsync(input, piece), default)
            .SelectMany(files => files)
            .ToListAsync();
        var merge = await new MergePlanner(History, DeltaSnapshot.None) { Uploaded = staged }.PlanAsync(default);
        var rewritten = await Enumerable
            .Range(0, merge.Rewrites.Count)
            .SelectAhead(
                PiecesAtOnce,
                piece => HistoryRewrite.RunAsync(History, DeltaSnapshot.None, merge, piece, "job", default),
                default
            )
            .ToListAsync();
        await History.CommitAsync(
            DeltaSnapshot.None,
            merge,
            rewritten,
            ("job", "job", []),
            DateTimeOffset.UtcNow,
            default
        );
    }

    /// <summary>A file that is not cut is one null piece.</summary>
    public static async Task<List<PieceReading>> CutAsync(string input, long bytes)
    {
        var pieces =
            new FileInfo(input).Length <= bytes
                ? []
                : (await TableReader.OpenAsync(InputFile.Local(input), default)).Cut(bytes, default);
        return pieces.Count < 2 ? [null] : [.. pieces.Select(piece => new PieceReading(piece))];
    }

    public Task<List<DataFile>> StageAsync(string input, PieceReading piece)
    {
        var rows = new UploadRows(project, History.Source, new([]), InputFile.Local(input), 1) { Piece = piece };
        return History.WriteAllAsync("job", rows.ReadAsync(_ => Task.CompletedTask, default), default);
    }

    /// <returns>The digest of the rows.</returns>
    public async Task<RowDigest> JoinAsync(string instances, PieceReading piece, string output)
    {
        var builder = new TrainingSetBuilder(_tables) { Piece = piece, Findings = new() };
        var rows = await builder.ForInstancesAsync(
            InputFile.Local(instances),
            project.Features([$"{project.Views[0].Name}:*"]),
            Timeline.Timestamp,
            default
        );
        var digest = new RowDigest(rows.Fields.Count);
        await using var file = File.Create(output);
        var writer = new ParquetTableWriter(file, rows.Fields, isPiece: true);
        await foreach (var batch in rows.Batches)
        {
            digest.Add(batch);
            await writer.WriteAsync(batch, default);
        }
        return digest;
    }

    public async Task WriteWindowsAsync()
    {
        var events = await History.Table.Log.LatestAsync(default);
        foreach (var view in project.Views.Where(view => view.Window is not null))
        {
            var plan = ViewPlanner.PlanAll(_tables, view, DeltaSnapshot.None, events);
            var files = await plan
                .Slices.SelectAhead(
                    PiecesAtOnce,
                    slice => FeatureFiles.WriteAsync(_tables, view, events, slice, "job", default),
                    default
                )
                .ToListAsync();
            var note = StoredJson.ToNode(
                new ViewNote("job", view.Fingerprint, false, events.TableId, events.Version, History.Ranking)
            );
            await _tables
                .Features(view)
                .Log.TryCommitAsync(
                    DeltaSnapshot.None,
                    new(
                        "job",
                        Timeline.TableFields(view),
                        Timeline.Timestamp,
                        [.. files.SelectMany(some => some)],
                        [],
                        note
                    ),
                    DateTimeOffset.UtcNow,
                    default
                );
        }
    }

    public async Task WriteTrainingSetAsync(bool asKnown = false)
    {
        foreach (var service in project.Services)
        {
            await using var file = File.Create(Path.Combine(folder, "training.parquet"));
            var rows = await new TrainingSetBuilder(_tables) { AsKnown = asKnown }.ForServiceAsync(
                new(1, default, project),
                service,
                null,
                null,
                default
            );
            await rows.WriteAsync(".parquet", file, spreadsheet: false, null, default);
        }
    }
}
