namespace FeatureFunctions.Cli.Simulation;

/// <summary>Writes a simulation as the CSV file of the flights example.</summary>
internal static class FlightsFile
{
    /// <summary>Returns the file's size. A stopped run leaves no half month that looks whole.</summary>
    public static long Write(
        FlightSimulation simulation,
        FileInfo target,
        Action<long> report,
        CancellationToken cancellation
    )
    {
        target.Directory!.Create();
        var draft = $"{target.FullName}.{Environment.ProcessId}.part";
        try
        {
            using (var output = File.Create(draft))
                new BtsWriter(output).Write(new FlightSimulator(simulation).Flights(), report, cancellation);
            File.Move(draft, target.FullName, overwrite: true);
            return new FileInfo(target.FullName).Length;
        }
        finally
        {
            File.Delete(draft);
        }
    }
}
