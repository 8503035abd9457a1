using System.CommandLine;
using FeatureFunctions.Cli.Commands;
using FeatureFunctions.Cli.Terminal;

var root = new Command("featurefn", "A serverless feature store on Azure Functions.")
{
    InitCommand.Create(),
    DevCommand.Create(),
    PlanCommand.Create(),
    ApplyCommand.Create(),
    UploadCommand.Create(),
    WithdrawCommand.Create(),
    EraseCommand.Create(),
    SendCommand.Create(),
    SourceJobCommands.Materialize(),
    SourceJobCommands.Rebuild(),
    DeadLettersCommand.Create(),
    InstancesCommand.Create(),
    TrainingSetCommand.Create(),
    ExportCommand.Create(),
    TrainCommand.Create(),
    ModelsCommand.Create(),
    JobsCommand.Create(),
    VerifyCommand.Create(),
    DriftCommand.Create(),
    VacuumCommand.Create(),
    AirflowCommand.Create(),
    SimulateCommand.Create(),
};
return await CommandRunner.RunAsync(root, args);
