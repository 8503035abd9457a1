using System.Buffers;
using System.Security.Cryptography;
using Azure;
using Azure.Storage.Blobs.Models;
using Azure.Storage.Blobs.Specialized;
using FeatureFunctions.Formats.Input;
using FeatureFunctions.Formats.Parquet;
using FeatureFunctions.Formats.Reading;
using FeatureFunctions.Platform.History;
using FeatureFunctions.Platform.Intake;
using FeatureFunctions.Platform.Jobs.Ledger;
using FeatureFunctions.Platform.Registry;
using FeatureFunctions.Platform.Storage;
using FeatureFunctions.Platform.TrainingSets;

namespace FeatureFunctions.Platform.Jobs.Steps;

/// <summary>
/// Makes the training set of a large file of instances in pieces, each an activity of its own. A piece puts its row
/// groups as uncommitted blocks of the set's blob. The last step adds a footer and commits the blocks in order, so no
/// row is copied. See <see cref="PieceWork"/>.
/// </summary>
internal sealed class TrainingSetPieces(Stores stores, IRegistry registry, OfflineTables tables, JobSteps steps)
{
    private const int BlockBytes = 8 << 20;

    // As long as the storage client's own, since all blocks of a blob must have ids of one length.
    private const int BlockIdBytes = 48;

    public static string OutputOf(Job job) => $"{UploadedBlobs.Checked(job.Path!)}.parquet";

    public Task<TrainingSet> OpenAsync(
        Job job,
        SetVersions? versions,
        PieceReading? piece,
        CancellationToken cancellation
    )
    {
        var instances = stores.Requests.Open(job.Path!, job.ETag!);
        var maker = new TrainingSetMaker(registry, tables) { Versions = versions, Piece = piece };
        return maker.MakeAsync(
            new() { Service = job.Subject, Instances = instances.Name },
            instances,
            null,
            cancellation
        );
    }

    /// <summary>Null for a file that is small, or cannot be cut.</summary>
    public Task<PlanReference?> CutAsync(Job job, CancellationToken cancellation) =>
        PieceWork.TryAsync(async () =>
        {
            if (job.Bytes is null || job.Bytes <= tables.Sizing.InstanceBytes)
                return null;
            var reader = await TableReader.OpenAsync(stores.Requests.Open(job.Path!, job.ETag!), cancellation);
            var pieces = reader.Cut(tables.Sizing.InstanceBytes, cancellation);
            if (pieces.Count < 2)
                return null;
            var set = await OpenAsync(job, null, new(pieces[0]), cancellation);
            var plan = new Plan(new(set.Revision, set.Rows.TableVersions), pieces);
            return await stores.Work.SavePlanAsync(job.Id, plan, pieces.Count, cancellation);
        });

    public async Task<PlanReference?> MakeAsync(Piece piece, CancellationToken cancellation)
    {
        var begun = await PieceWork.BeginAsync<Plan>(steps, stores.Work, piece, "joining", 0.9, cancellation);
        if (begun is not var (job, plan))
            return null;
        var made = await PieceWork.TryAsync<Made>(async () =>
            await WriteAsync(job, plan.Versions, new(plan.Pieces[piece.Index]), cancellation)
        );
        return await stores.Work.SavePlanAsync(job.Id, new Result(made), 0, cancellation);
    }

    /// <summary>Commits the set. Null when it must be made whole instead.</summary>
    public async Task<TrainingSet?> JoinAsync(Job job, PieceResults pieces, CancellationToken cancellation)
    {
        var plan = await stores.Work.LoadPlanAsync<Plan>(pieces.Job.Pieces!, cancellation);
        var results = await stores.Work.LoadPlansAsync<Result>(pieces.Results, cancellation);
        List<Made> made = [.. results.Select(result => result?.Made).OfType<Made>()];
        if (made.Count != plan?.Pieces.Count || !PieceReading.Agree(made.Select(piece => piece.Reading)))
            return null;

        var set = await OpenAsync(job, plan.Versions, null, cancellation);
        foreach (var piece in made)
            set.Add(piece.Summary);

        var footer = new ArrayBufferWriter<byte>();
        new ParquetFooter(set.Rows.Fields, [.. made.SelectMany(piece => piece.Groups)]).WriteTo(footer);
        var blob = stores.TrainingSets.GetBlockBlobClient(OutputOf(job));
        List<string> blocks =
        [
            await PutBlockAsync(blob, new(ParquetFooter.Magic.ToArray()), cancellation),
            .. made.SelectMany(piece => piece.Blocks),
            await PutBlockAsync(blob, new(footer.WrittenSpan.ToArray()), cancellation),
        ];
        try
        {
            await blob.CommitBlockListAsync(blocks, cancellationToken: cancellation);
            return set;
        }
        catch (RequestFailedException failure) when (failure.ErrorCode == BlobErrorCode.InvalidBlockList)
        {
            // Another job has written this blob meanwhile, which threw away the blocks.
            return null;
        }
    }

    private async Task<Made> WriteAsync(
        Job job,
        SetVersions versions,
        PieceReading reading,
        CancellationToken cancellation
    )
    {
        var set = await OpenAsync(job, versions, reading, cancellation);
        var blob = stores.TrainingSets.GetBlockBlobClient(OutputOf(job));
        using var unsent = new MemoryStream();
        var writer = new ParquetTableWriter(unsent, set.Rows.Fields, isPiece: true);
        var blocks = new List<string>();
        await foreach (var batch in set.Rows.Batches.WithCancellation(cancellation))
        {
            await writer.WriteAsync(batch, cancellation);
            if (unsent.Length >= BlockBytes)
                blocks.Add(await PutBlockAsync(blob, unsent, cancellation));
        }

        if (unsent.Length > 0)
            blocks.Add(await PutBlockAsync(blob, unsent, cancellation));
        return new(reading, set.Summary(), writer.Groups, blocks);
    }

    /// <summary>Empties the stream into a block, and gives the block's id.</summary>
    private static async Task<string> PutBlockAsync(
        BlockBlobClient blob,
        MemoryStream content,
        CancellationToken cancellation
    )
    {
        var id = Convert.ToBase64String(RandomNumberGenerator.GetBytes(BlockIdBytes));
        content.Position = 0;
        await blob.StageBlockAsync(id, content, cancellationToken: cancellation);
        content.SetLength(0);
        return id;
    }

    private sealed record Plan(SetVersions Versions, IReadOnlyList<FilePiece> Pieces);

    /// <param name="Made">Null if the piece could not be read by itself.</param>
    private sealed record Result(Made? Made);

    private sealed record Made(
        PieceReading Reading,
        RowsSummary Summary,
        IReadOnlyList<WrittenGroup> Groups,
        IReadOnlyList<string> Blocks
    );
}
