using FeatureFunctions.Core;
using FeatureFunctions.Formats.Delta;
using FeatureFunctions.Formats.Input;
using FeatureFunctions.Formats.Reading;
using FeatureFunctions.Platform.History;
using FeatureFunctions.Platform.History.Erasing;
using FeatureFunctions.Platform.Intake;
using FeatureFunctions.Platform.Jobs.Ledger;
using FeatureFunctions.Platform.Registry;
using FeatureFunctions.Platform.Storage;

namespace FeatureFunctions.Platform.Jobs.Steps;

/// <summary>Reads one large upload in pieces, each an activity of its own. See <see cref="PieceWork"/>.</summary>
internal sealed class UploadPieces(
    Stores stores,
    IRegistry registry,
    OfflineTables tables,
    JobSteps steps,
    ErasureLog erasures
)
{
    // A piece's bad rows travel in its result.
    private const int MostRejectedCharacters = 4 << 20;

    /// <summary>Null for a file that is small, or cannot be cut.</summary>
    public async Task<PlanReference?> CutAsync(Job job, SourceHistory history, CancellationToken cancellation)
    {
        if (job.Bytes is null || job.Bytes <= tables.Sizing.PieceBytes)
            return null;
        await new UploadedTables(stores.Uploads).RefuseAsync(job.Path!, cancellation);
        var pieces = await PieceWork.TryAsync<IReadOnlyList<FilePiece>>(async () =>
            (await TableReader.OpenAsync(Open(job), cancellation)).Cut(tables.Sizing.PieceBytes, cancellation)
        );
        if (pieces is not { Count: > 1 })
            return null;
        var plan = new Plan(await BlobStaging.ArrivalAsync(history, job, cancellation), pieces);
        return await stores.Work.SavePlanAsync(job.Id, plan, pieces.Count, cancellation);
    }

    public async Task<PlanReference?> StageAsync(Piece piece, CancellationToken cancellation)
    {
        var begun = await PieceWork.BeginAsync<Plan>(steps, stores.Work, piece, "reading", 0.5, cancellation);
        if (begun is not var (job, plan))
            return null;

        var project = await registry.ProjectAsync(cancellation);
        var history = tables.History(project.Source(job.Subject));
        var reading = new PieceReading(plan.Pieces[piece.Index]);
        var erased = await erasures.LatestAsync(cancellation);
        var rows = new UploadRows(project, history.Source, erased, Open(job), plan.Arrival) { Piece = reading };
        var folder = BlobStaging.NewFolder(job.Id);
        var rejected = new List<RejectedRow>();
        var characters = 0L;

        var files = await PieceWork.TryAsync<List<DataFile>>(async () =>
            await history.WriteAllAsync(folder, rows.ReadAsync(SetAside, cancellation), cancellation)
        );
        var found = new ReadUpload(
            job.Id,
            SourceHistory.UploadOrigin + job.Path,
            plan.Arrival,
            rows.Accepted,
            rejected.Count,
            rows.Future
        )
        {
            Erased = rows.Erased,
        };
        return await stores.Work.SavePlanAsync(
            job.Id,
            new Result(folder, files, found, reading, rejected),
            0,
            cancellation
        );

        // The reason for a row of several lines names them, and a piece does not know their numbers.
        Task SetAside(IReadOnlyList<RejectedRow> bad)
        {
            rejected.AddRange(bad);
            characters += bad.Sum(row => (long)row.Text.Length + row.Reason.Length);
            if (characters > MostRejectedCharacters || bad.Any(row => row.Text.AsSpan().ContainsAny('\r', '\n')))
                throw new RefusedException("These bad rows need the whole file.");
            return Task.CompletedTask;
        }
    }

    /// <summary>Null when the file must be read whole. Too many bad rows are thrown.</summary>
    public async Task<StagedBlob?> JoinAsync(
        Job job,
        SourceHistory history,
        PieceResults pieces,
        CancellationToken cancellation
    )
    {
        var loaded = await stores.Work.LoadPlansAsync<Result>(pieces.Results, cancellation);
        List<Result> results = [.. loaded.OfType<Result>()];
        if (
            results.Count(result => result.Files is not null) < pieces.Results.Count
            || !PieceReading.Agree(results.Select(result => result.Reading))
        )
        {
            await DiscardAsync();
            return null;
        }

        var rejected = new RejectedRows(stores.Work, job.Id);
        long linesBefore = 0;
        foreach (var result in results)
        {
            await rejected.AddAsync(
                result.Rejected.Select(row => row with { Line = row.Line + linesBefore }),
                cancellation
            );
            linesBefore += result.Reading.Lines;
        }

        var upload = results[0].Found with
        {
            Accepted = results.Sum(result => result.Found.Accepted),
            Rejected = rejected.Count,
            Future = results.Sum(result => result.Found.Future),
            Erased = results.Sum(result => result.Found.Erased),
        };
        try
        {
            await rejected.CompleteAsync(history.Source, Open(job).Name, upload.Accepted + upload.Erased, cancellation);
        }
        catch (UserErrorException)
        {
            await DiscardAsync();
            await steps.ReportAsync(job.Id, "reading", 0, upload.CountedAsRefused, cancellation);
            throw;
        }
        return new(upload, [.. results.SelectMany(result => result.Files!)], []);

        // The results go first, so that another attempt at this step cannot take up files that are gone.
        async Task DiscardAsync()
        {
            await Pipelines.ForEachAsync(
                pieces.Results,
                result => stores.Work.DeleteAsync(result.Path, cancellation),
                cancellation
            );
            await Pipelines.ForEachAsync(
                results,
                result => history.Table.DiscardAsync(result.Folder, cancellation),
                cancellation
            );
        }
    }

    private InputFile Open(Job job) => stores.Uploads.Open(job.Path!, job.ETag!) with { PathInFolder = job.Path! };

    private sealed record Plan(long Arrival, IReadOnlyList<FilePiece> Pieces);

    /// <param name="Files">Null if the piece could not be read by itself.</param>
    private sealed record Result(
        string Folder,
        IReadOnlyList<DataFile>? Files,
        ReadUpload Found,
        PieceReading Reading,
        IReadOnlyList<RejectedRow> Rejected
    );
}
