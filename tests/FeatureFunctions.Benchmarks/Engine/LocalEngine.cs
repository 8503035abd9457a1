using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Windows;
using FeatureFunctions.Formats.Delta;
using FeatureFunctions.Formats.Input;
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
        var rows = new UploadRows(
            project,
            History.Source,
            new([]),
            InputFile.Local(input),
            1,
            new(new FolderStore(folder), "job")
        );
        var staged = await History.WriteAllAsync("job", rows.ReadAsync(() => Task.CompletedTask, default), default);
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
