using FeatureFunctions.Cli.Connecting;
using FeatureFunctions.Cli.Terminal;
using FeatureFunctions.Core;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Platform.Models;
using FeatureFunctions.Platform.Offline;
using FeatureFunctions.Platform.Registry;
using FeatureFunctions.Platform.TrainingSets;

namespace FeatureFunctions.Cli.Training;

internal sealed record TrainingResult(ModelMetadata Model, ServiceDefinition Service, SampleRequest Sample);

/// <summary>From a service's history to its published model.</summary>
internal sealed record TrainingRun(string Service, long? Split)
{
    public TrainerKind Trainer { get; init; }

    public long? From { get; init; }

    public long? To { get; init; }

    public bool AsKnown { get; init; }

    public async Task<TrainingResult> RunAsync(
        Connection connection,
        ReportProgress report,
        CancellationToken cancellation
    )
    {
        var applied = (await connection.Registry.LatestAsync(cancellation)).Required();
        var service = applied.Project.Service(Service);
        TrainingChecks.RequireLearnable(service.Inputs);

        report("building the training set", 0);
        var findings = new JoinFindings();
        var builder = new TrainingSetBuilder(connection.Tables) { Findings = findings, AsKnown = AsKnown };
        var set = await builder.ForServiceAsync(applied, service, From, To, cancellation);
        var sample = new SampleRequest(service);
        var split = await TimeSplit.ReadAsync(set.Batches.Select(sample.Note), service.Inputs, Split, cancellation);
        var sparseViews = await findings.SparseViewsAsync(cancellation);

        report("training", 0.4);
        TrainedModel trained;
        try
        {
            trained = await TrainAsync(service, split, cancellation);
        }
        catch (UserErrorException failure) when (sparseViews.Count > 0)
        {
            // A view with few values is often why nothing could be learnt.
            throw new UserErrorException(string.Join('\n', [failure.Message, .. sparseViews.Values]), failure);
        }

        var record = trained.Record with
        {
            From = From is { } from ? Micros.Format(from) : null,
            To = To is { } to ? Micros.Format(to) : null,
            TableVersions = set.TableVersions,
            AsKnown = AsKnown || service.Training!.AsKnown,
            Warnings = [.. new NullWarnings(service, sparseViews).Of(split), .. trained.Record.Warnings!],
            ViewFingerprints = ViewFingerprints(service),
        };
        if (record.AsKnown)
        {
            report("training on the ordinary set, to compare", 0.6);
            var ordinary = new TrainingSetBuilder(connection.Tables)
            {
                Versions = set.TableVersions,
                FollowsTraining = false,
            };
            var ordinarySet = await ordinary.ForServiceAsync(applied, service, From, To, cancellation);
            record = record with { Ordinary = await ScoreAsync(service, ordinarySet, split.At, cancellation) };
        }

        report("publishing", 0.9);
        var clock = TimeProvider.System;
        var trainer = Trainer.ToString().ToLowerInvariant();
        var model = new ModelMetadata(
            service.Name,
            TaskOf(service),
            trainer,
            trained.Inputs,
            applied.Revision,
            clock.GetUtcNow()
        )
        {
            AnswerOffset = trained.AnswerOffset,
            Training = record,
        };
        var publisher = new ModelPublisher(new(connection.Stores.Models), connection.Registry, clock);
        var published = await publisher.PublishAsync(model, trained.Onnx, cancellation);
        report("publishing", 1);
        return new(published, service, sample);
    }

    private static ModelTask TaskOf(ServiceDefinition service) =>
        service.Training!.Label.Type == DataType.Bool ? ModelTask.Classification : ModelTask.Regression;

    private static Dictionary<string, string> ViewFingerprints(ServiceDefinition service) =>
        service
            .Features.Select(feature => feature.View)
            .DistinctBy(view => view.Id)
            .ToDictionary(view => view.Id, view => view.Fingerprint);

    // The trainers cannot be cancelled, so Ctrl+C only stops the waiting.
    private Task<TrainedModel> TrainAsync(ServiceDefinition service, TimeSplit split, CancellationToken cancellation) =>
        Task.Run(() => ModelTrainer.Train(split, ModelInputs.Of(service), TaskOf(service), Trainer), cancellation)
            .WaitAsync(cancellation);

    private async Task<OrdinaryScore?> ScoreAsync(
        ServiceDefinition service,
        RowSet set,
        long at,
        CancellationToken cancellation
    )
    {
        var split = await TimeSplit.ReadAsync(set.Batches, service.Inputs, at, cancellation);
        try
        {
            var trained = await TrainAsync(service, split, cancellation);
            return new(trained.Record.Classification?.Auc, trained.Record.Regression?.Rmse);
        }
        catch (UserErrorException)
        {
            // An input whose rows were all withdrawn later is null throughout. That is no reason to lose the model.
            return null;
        }
    }
}
