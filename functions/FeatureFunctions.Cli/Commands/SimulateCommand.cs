using System.CommandLine;
using FeatureFunctions.Cli.Simulation;
using FeatureFunctions.Cli.Terminal;
using NodaTime.Text;

namespace FeatureFunctions.Cli.Commands;

internal static class SimulateCommand
{
    private const int LargestShift = 24 * 60;
    private const int MostDays = 3650,
        MostCustomers = 10_000_000,
        RowsPerCustomer = 60;

    public static Command Create() => new("simulate", "Write simulated data for an example.") { Flights(), Fraud() };

    private static Command Flights()
    {
        var file = new Option<FileInfo>("--out")
        {
            Description = "The CSV file to write.",
            HelpName = "FILE",
            Required = true,
        };
        var seed = new Option<int>("--seed")
        {
            Description = "The same seed gives the same file.",
            HelpName = "N",
            DefaultValueFactory = _ => 1,
        };
        var month = new Option<string>("--month")
        {
            Description = "The month of the flights.",
            HelpName = "YYYY-MM",
            DefaultValueFactory = _ => "2024-01",
        };
        var rows = new Option<long>("--rows")
        {
            Description = "How many flights. A real month has about 600000.",
            HelpName = "N",
            DefaultValueFactory = _ => 30_000,
        };
        var shift = new Option<int>("--delay-shift")
        {
            Description = "Add this to every departure delay, to try out drift.",
            HelpName = "MINUTES",
        };

        var command = new Command(
            "flights",
            "Write a simulated month of US flights in the layout of the BTS on-time download."
        )
        {
            file,
            seed,
            month,
            rows,
            shift,
            Output.JsonOption,
        };
        command.SetAction(
            async (call, cancellation) =>
            {
                if (
                    YearMonthPattern.Iso.Parse(call.GetValue(month)!)
                    is not { Success: true, Value: { Year: > 1970 and < 9999 } chosen }
                )
                    throw new WrongCallException("--month is a month after 1970, such as 2024-01.");
                if (call.GetValue(rows) < 1)
                    throw new WrongCallException("--rows is at least 1.");
                if (call.GetValue(shift) is < -LargestShift or > LargestShift)
                    throw new WrongCallException($"--delay-shift is from -{LargestShift} to {LargestShift}.");
                var target = call.GetRequiredValue(file);
                if (!target.Extension.Equals(".csv", StringComparison.OrdinalIgnoreCase))
                    throw new WrongCallException("--out must end in .csv, the format of the BTS download.");

                var simulation = new FlightSimulation(
                    call.GetValue(seed),
                    chosen,
                    call.GetValue(rows),
                    call.GetValue(shift)
                );
                Messages.Note(
                    "These flights are simulated. Airport codes and time zones are real; "
                        + "airport ids are invented, except 13851 for Oklahoma City."
                );
                var bytes = await SimulateAsync(
                    target.Name,
                    simulation.Rows,
                    report => FlightsFile.Write(simulation, target, report, cancellation),
                    cancellation
                );
                Output.Result(
                    call,
                    new
                    {
                        File = target.FullName,
                        simulation.Rows,
                        Bytes = bytes,
                        Simulated = true,
                    },
                    () =>
                        Output.Line($"Wrote {simulation.Rows:N0} simulated flights to {target} ({bytes / 1e6:N1} MB).")
                );
            }
        );
        return command;
    }

    private static Command Fraud()
    {
        var folder = new Option<string>("--out")
        {
            Description = "The folder to write the three files in.",
            HelpName = "FOLDER",
            Required = true,
        };
        var seed = new Option<int>("--seed")
        {
            Description = "The same seed gives the same files.",
            HelpName = "N",
            DefaultValueFactory = _ => 1,
        };
        var start = new Option<string>("--start")
        {
            Description = "The first day, in UTC.",
            HelpName = "YYYY-MM-DD",
            DefaultValueFactory = _ => "2024-01-01",
        };
        var days = new Option<int>("--days")
        {
            Description = "How many days.",
            HelpName = "N",
            DefaultValueFactory = _ => 60,
        };
        var rows = new Option<long>("--rows")
        {
            Description = "How many transactions.",
            HelpName = "N",
            DefaultValueFactory = _ => 30_000,
        };
        var customers = new Option<int?>("--customers")
        {
            Description = $"How many customers. [default: one for each {RowsPerCustomer} transactions]",
            HelpName = "N",
        };

        var command = new Command(
            "fraud",
            "Write simulated card payments: customers.csv, transactions.csv and labels.csv."
        )
        {
            folder,
            seed,
            start,
            days,
            rows,
            customers,
            Output.JsonOption,
        };
        command.SetAction(
            async (call, cancellation) =>
            {
                if (
                    LocalDatePattern.Iso.Parse(call.GetValue(start)!)
                    is not { Success: true, Value: { Year: >= 1970 and < 9000 } first }
                )
                    throw new WrongCallException("--start is a day from 1970 on, such as 2024-01-01.");
                if (call.GetValue(days) is < 1 or > MostDays)
                    throw new WrongCallException($"--days is from 1 to {MostDays}.");
                if (call.GetValue(rows) < 1)
                    throw new WrongCallException("--rows is at least 1.");
                if (call.GetValue(customers) is < 1 or > MostCustomers)
                    throw new WrongCallException($"--customers is from 1 to {MostCustomers}.");
                var target = call.GetRequiredValue(folder);
                if (
                    target.Length == 0
                    || File.Exists(target)
                    || target.EndsWith(".csv", StringComparison.OrdinalIgnoreCase)
                )
                    throw new WrongCallException("--out is a folder, since three files are written. Try --out data.");

                var simulation = new FraudSimulation(
                    call.GetValue(seed),
                    first,
                    call.GetValue(days),
                    call.GetValue(rows),
                    call.GetValue(customers) ?? (int)Math.Clamp(call.GetValue(rows) / RowsPerCustomer, 1, MostCustomers)
                );
                var frauds = await SimulateAsync(
                    target,
                    simulation.Rows,
                    report => FraudFiles.Write(simulation, target, report, cancellation),
                    cancellation
                );
                string[] files = [.. FraudFiles.Names.Select(name => Path.Combine(target, name))];
                Output.Result(
                    call,
                    new
                    {
                        Files = files.Select(Path.GetFullPath),
                        simulation.Rows,
                        simulation.Customers,
                        Frauds = frauds,
                        Simulated = true,
                    },
                    () =>
                        Output.Line(
                            $"Wrote {simulation.Rows:N0} simulated payments of {simulation.Customers:N0} customers, {frauds:N0} labelled as fraud, to {string.Join(", ", files)}."
                        )
                );
            }
        );
        return command;
    }

    /// <param name="write">Is given a way to report how many rows it has written.</param>
    private static Task<long> SimulateAsync(
        string name,
        long rows,
        Func<Action<long>, long> write,
        CancellationToken cancellation
    ) =>
        ProgressDisplay.RunAsync(progress =>
        {
            var report = progress.Add(name);
            return Task.Run(() => write(done => report("simulating", (double)done / rows)), cancellation);
        });
}
