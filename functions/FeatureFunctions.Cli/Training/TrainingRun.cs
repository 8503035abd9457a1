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

/// <summary>From a service's history to its published model.</summary>
internal sealed record TrainingRun(string Service, long? Split)
{
    public TrainerKind Trainer { get; init; }

    public long? From { get; init; }

    public long? To { get; init; }

    public bool AsKnown { get; init; }

    public async Task<(ModelMetadata Model, ServiceDefinition Service)> RunAsync(
        Connection connection,
        ReportProgress report,
        CancellationToken cancellation
    )
    {
        var stores = connection.Stores;
        var applied = (await connection.Registry.LatestAsync(cancellation)).Required();
        var service = applied.Project.Service(Service);
        if (service.Inputs.FirstOrDefault(input => input.Type.IsList()) is { Name: { } list })
            throw new UserErrorException(
                $"Input '{list}' is a list, and 'train' learns from numbers, bools and text. "
                    + "Make a number of it under 'derive', with length, dot or cosine, and leave it out of 'inputs'. "
                    + "Or train elsewhere, and publish the ONNX file."
            );

        report("building the training set", 0);
        var findings = new JoinFindings();
        var set = await new TrainingSetBuilder(stores) { Findings = findings, AsKnown = AsKnown }.ForServiceAsync(
            applied,
            service,
            From,
            To,
            cancellation
        );
        var inputs = ModelInputs.Of(service);
        var split = Split is { } at
            ? await TimeSplit.ReadAsync(set.Batches, service.Inputs, at, cancellation)
            : await TimeSplit.AtLastFifthAsync(set.Batches, service.Inputs, cancellation);

        var joinWarnings = await findings.WarningsAsync(cancellation);

        report("training", 0.4);
        var task = TaskOf(service);
        var trained = await Task.Run(
                () => Explained(() => ModelTrainer.Train(split, inputs, task, Trainer), joinWarnings),
                cancellation
            )
            .WaitAsync(cancellation);

        var isAsKnown = AsKnown || service.Training!.AsKnown;
        OrdinaryScore? ordinary = null;
        if (isAsKnown)
        {
            report("training on the ordinary set, to compare", 0.6);
            var builder = new TrainingSetBuilder(stores) { Versions = set.TableVersions, FollowsTraining = false };
            ordinary = await ScoreAsync(
                service,
                await builder.ForServiceAsync(applied, service, From, To, cancellation),
                split.At,
                cancellation
            );
        }

        report("publishing", 0.9);
        var model = new ModelMetadata(
            service.Name,
            task,
            Trainer.ToString().ToLowerInvariant(),
            trained.Inputs,
            applied.Revision,
            TimeProvider.System.GetUtcNow()
        )
        {
            AnswerOffset = trained.AnswerOffset,
            Training = trained.Record with
            {
                From = From is { } from ? Micros.Format(from) : null,
                To = To is { } to ? Micros.Format(to) : null,
                TableVersions = set.TableVersions,
                AsKnown = isAsKnown,
                Ordinary = ordinary,
                Warnings = [.. joinWarnings, .. trained.Record.Warnings!],
                ViewFingerprints = service
                    .Features.Select(feature => feature.View)
                    .DistinctBy(view => view.Id)
                    .ToDictionary(view => view.Id, view => view.Fingerprint),
            },
        };
        model = await new ModelPublisher(new(stores.Models), connection.Registry, TimeProvider.System).PublishAsync(
            model,
            trained.Onnx,
            cancellation
        );
        report("publishing", 1);
        return (model, service);
    }

    private static ModelTask TaskOf(ServiceDefinition service) =>
        service.Training!.Label.Type == DataType.Bool ? ModelTask.Classification : ModelTask.Regression;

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
            var training = Task.Run(
                () => ModelTrainer.Train(split, ModelInputs.Of(service), TaskOf(service), Trainer),
                cancellation
            );
            var record = (await training.WaitAsync(cancellation)).Record;
            return new(record.Classification?.Auc, record.Regression?.Rmse);
        }
        catch (UserErrorException)
        {
            // An input whose rows were all withdrawn later is null throughout. That is no reason to lose the model.
            return null;
        }
    }

    // What the join came across is often why nothing could be learnt.
    private static TrainedModel Explained(Func<TrainedModel> train, IReadOnlyList<string> joinWarnings)
    {
        try
        {
            return train();
        }
        catch (UserErrorException failure) when (joinWarnings.Count > 0)
        {
            throw new UserErrorException(string.Join('\n', [failure.Message, .. joinWarnings]), failure);
        }
    }
}
