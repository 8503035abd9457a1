using FeatureFunctions.Core;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Events;
using FeatureFunctions.Core.Windows;
using FeatureFunctions.Formats.Input;
using FeatureFunctions.Platform.History;
using FeatureFunctions.Platform.Offline;
using FeatureFunctions.Platform.Registry;
using FeatureFunctions.Platform.Storage;
using DateTimeZone = NodaTime.DateTimeZone;

namespace FeatureFunctions.Platform.TrainingSets;

/// <summary>Joins features to instances, point in time, straight from history.</summary>
internal sealed class TrainingSetBuilder(OfflineTables tables)
{
    public const string Label = "label";

    public TrainingSetBuilder(Stores stores)
        : this(new OfflineTables(stores.Offline, Sizing.Default)) { }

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
        var pinned = await PinnedHistory.PinAsync(
            tables,
            features.Select(feature => feature.View.Source),
            Versions,
            cancellation
        );
        var join = new FeatureJoin(
            tables,
            pinned,
            [.. features.Select(feature => Beside(instances.Header, feature, file))],
            AsKnown,
            Findings
        );
        List<Field> fields = [.. instances.Header, .. join.Fields];
        var batches = instances
            .ReadAsync(ChunkRows(fields, join), Piece, cancellation)
            .SelectAhead(
                2,
                chunk =>
                    join.AppendAsync(
                        chunk.Select(instances.Header.Select(field => field.Name)),
                        (use, key) => InstanceFile.Key(chunk, use, key),
                        InstanceFile.Instants(chunk).Bits,
                        cancellation
                    ),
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
        // A request value passes through as it is, so the file must hold it only if something is computed from it.
        var values = service.Request.Select(value => new ColumnDefinition(value.Name, value.Type)
        {
            Optional =
                !service.Derived.Any(derived => derived.Expression.Reads.Contains(value.Name))
                && !service.CountsInFeatures(value),
        });
        var instances = await OpenAsync(
            file,
            FeatureReference.UsesOf(service.Features),
            timeColumn,
            values,
            cancellation
        );
        var pinned = await PinnedHistory.PinAsync(
            tables,
            service.Features.Select(feature => feature.View.Source),
            Versions,
            cancellation
        );
        var join = new FeatureJoin(tables, pinned, service.Features, IsAsKnown(service), Findings);
        // The lists of a typed file are not in its header, so they do not pass through by themselves.
        var passed = service.Request.Where(value => !value.Type.IsList() || Holds(instances.Header, value.Name));
        var added = service
            .Inputs.Except(passed.Concat(service.Keys))
            .Select(input =>
                (Input: input, Name: Holds(instances.Header, input.Name) ? $"{service.Name}__{input.Name}" : input.Name)
            )
            .ToList();
        List<Field> fields = [.. instances.Header, .. added.Select(one => one.Input with { Name = one.Name })];
        var batches = instances
            .ReadAsync(ChunkRows(fields, join), Piece, cancellation)
            .SelectAhead(
                2,
                async chunk =>
                {
                    var known = Batch.Of([
                        .. FeatureReference
                            .UsesOf(service.Features)
                            .SelectMany(use => use.Keys.Select(key => (key.Name, InstanceFile.Key(chunk, use, key)))),
                        .. service.Request.Select(value => (value.Name, InstanceFile.Value(chunk, value))),
                        (Timeline.Timestamp, InstanceFile.Instants(chunk)),
                    ]);
                    var inputs = service.ComputeInputs(
                        await join.AppendAsync(
                            known,
                            (use, key) => InstanceFile.Key(chunk, use, key),
                            InstanceFile.Instants(chunk).Bits,
                            cancellation
                        )
                    );
                    return added.Aggregate(chunk.Select(instances.Header.Select(field => field.Name)), (rows, one) =>
                        rows.With(one.Name, inputs[one.Input.Name])
                    );
                },
                cancellation
            );
        return new(fields, batches, pinned.Versions);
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
            [source, .. service.Features.Select(feature => feature.View.Source)],
            Versions,
            cancellation
        );
        var join = new FeatureJoin(tables, pinned, service.Features, IsAsKnown(service), Findings);
        List<Field> supplied = [.. service.Keys.Union(service.Request)];
        List<Field> fields =
        [
            .. service.Keys,
            new(Timeline.Timestamp, DataType.Timestamp),
            .. service.Inputs.Except(service.Keys),
            new(Label, training.Label.Type),
        ];
        var period = new Period(from ?? Period.Always.First, to - 1 ?? Period.Always.Last);
        var chunks = EventsInOrder.ReadAsync(
            tables.History(source),
            pinned[source],
            period,
            [.. supplied.Select(training.ColumnOf), .. training.Label.Reads, training.At ?? EventColumns.Time],
            source.Counting(training.Where),
            cancellation,
            join.PaysForEachChunk
        );
        var batches = chunks
            .SelectMany(chunk => chunk.Cut(join.ListCells > 0 ? ChunkRows(fields, join) : int.MaxValue))
            .SelectAhead(
                2,
                async all =>
                {
                    // A row that lacks the instant of its prediction cannot be an instance.
                    var times = training.At is { } at
                        ? EventDerivation.Instants(all[at], source.TimeZone)
                        : all[EventColumns.Time];
                    var events = all.Replace(EventColumns.Time, times);
                    if (times.Nulls is not null)
                        events = events.Keep(RowOrder.Where(events.RowCount, row => !times.IsNull(row)));
                    var known = Batch.Of([
                        .. supplied.Select(field => (field.Name, As(field.Type, events[training.ColumnOf(field)]))),
                        (Timeline.Timestamp, events[EventColumns.Time]),
                    ]);
                    var inputs = service.ComputeInputs(
                        await join.AppendAsync(
                            known,
                            (_, key) => known[key.Name],
                            events[EventColumns.Time].Bits,
                            cancellation
                        )
                    );
                    var labels = training.Label.Evaluate(events);
                    return Batch.Of([
                        .. fields.Select(field =>
                            (field.Name, field.Name == Label ? labels : inputs.Find(field.Name) ?? known[field.Name])
                        ),
                    ]);
                },
                cancellation
            );
        return new(fields, batches, pinned.Versions) { MostRows = pinned[source].Rows };
    }

    private async Task<InstanceFile> OpenAsync(
        InputFile file,
        List<ViewUse> uses,
        string timeColumn,
        IEnumerable<ColumnDefinition> values,
        CancellationToken cancellation
    )
    {
        var zone = InstanceZone ?? DateTimeZone.Utc;
        var instances = await InstanceFile.OpenAsync(file, uses, timeColumn, values, zone, cancellation);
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

    private bool IsAsKnown(ServiceDefinition service) =>
        AsKnown || (FollowsTraining && service.Training?.AsKnown == true);

    private static bool Holds(IReadOnlyList<Field> header, string name) =>
        header.Any(field => field.Name.Equals(name, StringComparison.OrdinalIgnoreCase));

    private static FeatureReference Beside(IReadOnlyList<Field> header, FeatureReference feature, InputFile file) =>
        !Holds(header, feature.Name) ? feature
        : !Holds(header, feature.QualifiedName) ? feature.Qualified()
        : throw new UserErrorException(
            $"{file.Name} already has a column '{feature.QualifiedName}', so the feature has no name left. "
                + $"Rename that column."
        );

    private static Column As(DataType type, Column column) =>
        column.Type == type
            ? column
            : new(type, Array.ConvertAll(column.Bits, whole => BitConverter.DoubleToInt64Bits(whole)), column.Nulls);

    private int ChunkRows(List<Field> fields, FeatureJoin join) =>
        tables.Sizing.PieceRows(fields.Count + 4 + join.ListCells);
}
