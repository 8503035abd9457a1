using System.Globalization;

namespace FeatureFunctions.Cli.Simulation;

/// <summary>Writes a simulation as the three CSV files of the fraud example.</summary>
internal static class FraudFiles
{
    private const string PaymentHeader = "transaction_id,customer_id,card_id,timestamp,amount";
    private const int RowsPerReport = 10_000;

    public static IReadOnlyList<string> Names { get; } = ["customers.csv", "transactions.csv", "labels.csv"];

    /// <summary>
    /// Returns how many payments are labelled as fraud. A stopped run leaves no file that looks whole.
    /// </summary>
    public static long Write(
        FraudSimulation simulation,
        string folder,
        Action<long>? report = null,
        CancellationToken cancellation = default
    )
    {
        Directory.CreateDirectory(folder);
        string[] drafts = [.. Names.Select(name => Path.Combine(folder, $"{name}.{Environment.ProcessId}.part"))];
        try
        {
            var simulator = new FraudSimulator(simulation);
            using (var customers = Open(drafts[0], "customer_id,risk_segment"))
            {
                foreach (var customer in simulator.Customers)
                    customers.WriteLine($"{customer.Id},{customer.Segment}");
            }
            var frauds = WritePayments(simulator.Payments(), drafts[1], drafts[2], report, cancellation);
            foreach (var (draft, name) in drafts.Zip(Names))
                File.Move(draft, Path.Combine(folder, name), overwrite: true);
            return frauds;
        }
        finally
        {
            Array.ForEach(drafts, File.Delete);
        }
    }

    private static long WritePayments(
        IEnumerable<Payment> payments,
        string transactionsPath,
        string labelsPath,
        Action<long>? report,
        CancellationToken cancellation
    )
    {
        using var transactions = Open(transactionsPath, $"{PaymentHeader},merchant_id");
        using var labels = Open(labelsPath, $"{PaymentHeader},is_fraud");
        var rows = 0L;
        var frauds = 0L;
        foreach (var (second, customer, card, cents, isReported, merchant) in payments)
        {
            rows++;
            var line = string.Create(
                CultureInfo.InvariantCulture,
                $"T{rows:D9},{customer.Id},{customer.Id}-{card},{DateTime.UnixEpoch.AddSeconds(second):s}Z,{cents / 100}.{cents % 100:D2}"
            );
            transactions.Write(line);
            transactions.WriteLine($",M{merchant:D4}");
            labels.Write(line);
            labels.WriteLine(isReported ? ",true" : ",false");
            frauds += isReported ? 1 : 0;
            if (rows % RowsPerReport == 0)
            {
                cancellation.ThrowIfCancellationRequested();
                report?.Invoke(rows);
            }
        }
        return frauds;
    }

    private static StreamWriter Open(string path, string header)
    {
        var writer = new StreamWriter(File.Create(path), bufferSize: 1 << 16) { NewLine = "\n" };
        writer.WriteLine(header);
        return writer;
    }
}
