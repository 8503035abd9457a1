using FeatureFunctions.Core;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Windows;
using FeatureFunctions.Formats.Input;
using FeatureFunctions.Formats.Reading;
using FeatureFunctions.Platform.History;
using FeatureFunctions.Platform.Offline;
using FeatureFunctions.Platform.Registry;
using DateTimeZone = NodaTime.DateTimeZone;

namespace FeatureFunctions.Platform.TrainingSets;

/// <summary>Joins features to instances, point in time, straight from history.</summary>
internal sealed class TrainingSetBuilder(OfflineTables tables)
{
    public const string Label = "label";

    private const int ChunksAtOnce = 2;

    /// <summary>The table versions of an earlier set, to make it again. By default the latest are read.</summary>
    public IReadOnlyDictionary<string, long>? Versions { get; init; }

    /// <summary>The zone of instances' times that have none. Without it they are UTC, which may be warned of.</summary>
    public DateTimeZone? InstanceZone { get; init; }

    /// <summary>
    /// Each feature draws only on what was known at its instant. A service's training may ask for that too.
    /// </summary>
    public bool AsKnown { get; init; }

    /// <summary>False to make the ordinary set of a service that trains as known.</summary>
    public bool FollowsTraining { get; init; } = true;

    /// <summary>Set to join only one piece of a file of instances.</summary>
    public PieceReading? Piece { get; init; }

    /// <summary>False to make a set as releases did before they copied the lists of a Parquet or Avro file.</summary>
    public bool CopiesLists { get; init; } = true;

    /// <summary>Is told what the join finds.</summary>
    public JoinFindings? Findings { get; init; }

    /// <summary>The file's rows, unchanged and in order, each with the features as they were at its time.</summary>
    public async Task<RowSet> ForInstancesAsync(
        InputFile file,
        IReadOnlyList<FeatureReference> features,
        string timeColumn,
        CancellationToken cancellation
    )
    {
        var instances = await OpenAsync(file, FeatureReference.UsesOf(features), timeColumn, [], cancellation);
        var pinned = await PinnedHistory.PinAsync(tables, SourcesOf(features), Versions, cancellation);
        List<FeatureReference> named = [.. features.Select(feature => Beside(instances, feature, file))];
        var join = new FeatureJoin(tables, pinned, named, AsKnown, Findings);
        List<Field> fields = [.. instances.Header, .. join.Fields];
        var batches = ChunksAsync(instances, fields, join, cancellation)
            .SelectAhead(
                ChunksAtOnce,
                chunk => AppendAsync(join, instances.OwnColumns(chunk), chunk, cancellation),
                cancellation
            );
        return new(fields, batches, pinned.Versions);
    }

    /// <summary>The file's rows, each with those of the service's inputs that it does not supply itself.</summary>
    public async Task<RowSet> ForInstancesAsync(
        InputFile file,
        ServiceDefinition service,
        string timeColumn,
        CancellationToken cancellation
    )
    {
        var uses = FeatureReference.UsesOf(service.Features);
        var values = service.Request.Select(value => RequestColumn(service, value));
        var instances = await OpenAsync(file, uses, timeColumn, values, cancellation);
        var pinned = await PinnedHistory.PinAsync(tables, SourcesOf(service.Features), Versions, cancellation);
        var join = new FeatureJoin(tables, pinned, service.Features, IsAsKnown(service), Findings);

        // A list that the set does not copy from the file is added as any other input is.
        var supplied = service.Request.Where(value => !value.Type.IsList() || instances.Has(value.Name));
        var added = service.Inputs.Except(supplied).Except(service.Keys).ToList();
        List<Field> fields = [.. instances.Header, .. added.Select(input => input with { Name = NameOf(input) })];
        var batches = ChunksAsync(instances, fields, join, cancellation)
            .SelectAhead(ChunksAtOnce, WithInputsAsync, cancellation);
        return new(fields, batches, pinned.Versions);

        string NameOf(Field input) => instances.Has(input.Name) ? $"{service.Name}__{input.Name}" : input.Name;

        async Task<Batch> WithInputsAsync(Batch chunk)
        {
            var requests = Batch.Of([
                .. uses.SelectMany(use => use.Keys.Select(key => (key.Name, InstanceFile.Key(chunk, use, key)))),
                .. service.Request.Select(value => (value.Name, InstanceFile.Value(chunk, value))),
                (Timeline.Timestamp, InstanceFile.Instants(chunk)),
            ]);
            var inputs = service.ComputeInputs(await AppendAsync(join, requests, chunk, cancellation));
            var rows = instances.OwnColumns(chunk);
            foreach (var input in added)
                rows = rows.With(NameOf(input), inputs[input.Name]);
            return rows;
        }
    }

    /// <summary>
    /// Keys, timestamp, inputs and label for each event of the service's training source, from one instant up to
    /// another.
    /// </summary>
    public async Task<RowSet> ForServiceAsync(
        AppliedProject applied,
        ServiceDefinition service,
        long? from,
        long? to,
        CancellationToken cancellation
    )
    {
        var training = service.Training
            ?? throw new UserErrorException(
                $"The service '{service.Name}' of project '{applied.Project.Name}' has no 'training'. "
                    + $"Add one, such as: training: {{ source: <name>, label: <expression> }}"
            );
        var source = training.Source;
        var pinned = await PinnedHistory.PinAsync(
            tables,
            [source, .. SourcesOf(service.Features)],
            Versions,
            cancellation
        );
        var join = new FeatureJoin(tables, pinned, service.Features, IsAsKnown(service), Findings);
        var rows = new TrainingRows(service, training, join);
        var period = new Period(from ?? Period.Always.First, to - 1 ?? Period.Always.Last);
        var chunks = EventsInOrder.ReadAsync(
            tables.History(source),
            pinned[source],
            period,
            rows.Reads,
            source.Counting(training.Where),
            cancellation,
            join.PaysForEachChunk
        );
        var mostRows = join.ListCells > 0 ? ChunkRows(rows.Fields, join) : int.MaxValue;
        var batches = chunks
            .SelectMany(chunk => chunk.Cut(mostRows))
            .SelectAhead(ChunksAtOnce, events => rows.OfAsync(events, cancellation), cancellation);
        return new(rows.Fields, batches, pinned.Versions) { MostRows = pinned[source].Rows };
    }

    private static IEnumerable<SourceDefinition> SourcesOf(IEnumerable<FeatureReference> features) =>
        features.Select(feature => feature.View.Source);

    // A request value passes through as it is, so the file must hold it only if something is computed from it.
    private static ColumnDefinition RequestColumn(ServiceDefinition service, Field value)
    {
        var isDerivedFrom = service.Derived.Any(derived => derived.Expression.Reads.Contains(value.Name));
        return new(value.Name, value.Type) { Optional = !isDerivedFrom && !service.CountsInFeatures(value) };
    }

    private static FeatureReference Beside(InstanceFile instances, FeatureReference feature, InputFile file)
    {
        if (!instances.Has(feature.Name))
            return feature;
        if (!instances.Has(feature.QualifiedName))
            return feature.Qualified();
        throw new UserErrorException(
            $"{file.Name} already has a column '{feature.QualifiedName}', so the feature has no name left. "
                + "Rename that column."
        );
    }

    private static Task<Batch> AppendAsync(FeatureJoin join, Batch rows, Batch chunk, CancellationToken cancellation) =>
        join.AppendAsync(
            rows,
            (use, key) => InstanceFile.Key(chunk, use, key),
            InstanceFile.Instants(chunk).Bits,
            cancellation
        );

    private async Task<InstanceFile> OpenAsync(
        InputFile file,
        List<ViewUse> uses,
        string timeColumn,
        IEnumerable<ColumnDefinition> values,
        CancellationToken cancellation
    )
    {
        var reader = await TableReader.OpenAsync(file, cancellation);
        var lists = await ListsToCopyAsync(file, reader, cancellation);
        var instances = new InstanceFile(file.Name, reader, uses, timeColumn, values, lists);
        var zoned = uses.Select(use => use.View.Source)
            .FirstOrDefault(source =>
                source.EventTime is not null && source.TimeZone is not { MinOffset.Seconds: 0, MaxOffset.Seconds: 0 }
            );
        if (Findings is null || Piece is not null || InstanceZone is not null || zoned is null)
            return instances;
        if (await instances.LacksZonesAsync(cancellation))
        {
            Findings.Warn(
                $"Times in {file.Name} have no zone and were read as UTC, "
                    + $"but source '{zoned.Name}' is in {zoned.TimeZone.Id}. "
                    + "If they are local times, the features are of other instants, which may lie in the future. "
                    + $"Write them with their offset, or give --time-zone {zoned.TimeZone.Id} (or --time-zone UTC)."
            );
        }
        return instances;
    }

    private async Task<IReadOnlyList<Field>> ListsToCopyAsync(
        InputFile file,
        ITableReader reader,
        CancellationToken cancellation
    )
    {
        if (!CopiesLists)
            return [];

        // A piece does not check the whole file. If it meets a bad list it fails, and the set is then made whole.
        return Piece is null
            ? await CopiedLists.ReadableAsync(file.Name, reader, Findings, cancellation)
            : reader.Lists;
    }

    private IAsyncEnumerable<Batch> ChunksAsync(
        InstanceFile instances,
        List<Field> fields,
        FeatureJoin join,
        CancellationToken cancellation
    ) => instances.ReadAsync(ChunkRows(fields, join), InstanceZone ?? DateTimeZone.Utc, Piece, cancellation);

    private bool IsAsKnown(ServiceDefinition service) =>
        AsKnown || (FollowsTraining && service.Training?.AsKnown == true);

    private int ChunkRows(IReadOnlyList<Field> fields, FeatureJoin join) =>
        tables.Sizing.PieceRows(fields.Count + 4 + join.ListCells);
}
