using FeatureFunctions.Cli.Simulation;
using FeatureFunctions.Cli.Tests.Fixtures;

namespace FeatureFunctions.Cli.Tests.Simulation;

public sealed class FraudSimulatorTests : IDisposable
{
    private static readonly FraudSimulation Usual = new(
        Seed: 1,
        new(2024, 1, 1),
        Days: 60,
        Rows: 30_000,
        Customers: 500
    );

    private readonly ProjectFolder _project = new();

    public void Dispose() => _project.Dispose();

    [Fact]
    public void A_seed_fixes_the_payments()
    {
        static List<Payment> Of(int seed) => [.. new FraudSimulator(Usual with { Seed = seed, Rows = 500 }).Payments()];

        Assert.Equal(Of(1), Of(1));
        Assert.NotEqual(Of(1), Of(2));
        Assert.Equal(500, Of(3).Count);
    }

    [Fact]
    public void The_files_hold_together_and_fraud_is_likelier_but_never_certain_in_bursts_large_amounts_and_high_risk()
    {
        var frauds = FraudFiles.Write(Usual, _project.Root);
        using var duck = new Duck();
        duck.Query(
            $"""
            create table p as select *,
                count(*) over (partition by card_id order by "timestamp" range between interval 10 minute preceding and current row) as recent,
                amount / median(amount) over (partition by customer_id) as ratio,
                "timestamp" < lag("timestamp") over (order by transaction_id) as out_of_order
            from '{_project.Root}/transactions.csv' natural join '{_project.Root}/labels.csv' join '{_project.Root}/customers.csv' using (customer_id)
            """
        );
        double Share(string where) => (double)duck.Query($"select avg(is_fraud::int) from p where {where}")[0];

        Assert.Equal(
            [30_000L, frauds, 0L, 60L],
            duck.Rows(
                """select count(distinct transaction_id), count(*) filter (is_fraud), count(*) filter (out_of_order), count(distinct "timestamp"::date) from p"""
            )[0]
        );
        Assert.InRange(Share("true"), 0.01, 0.05);
        Assert.InRange(Share("recent >= 3"), 0.2, 0.8);
        Assert.InRange(Share("ratio > 5"), 0.1, 0.6);
        Assert.InRange(Share("risk_segment = 'HIGH'") / Share("risk_segment = 'LOW'"), 2, 8);
        Assert.InRange(Share("recent = 1 and ratio between 0.5 and 2"), 0.001, 0.01);
    }

    [Theory]
    [InlineData("--out a.csv", "folder")]
    [InlineData("--out data --start 2024-02-30", "--start")]
    [InlineData("--out data --customers 0", "--customers")]
    public async Task A_wrong_call_writes_nothing(string options, string cause)
    {
        var outcome = await _project.RunAsync(["simulate", "fraud", .. options.Split(' ')]);

        Assert.Equal(2, outcome.ExitCode);
        Assert.Contains(cause, outcome.Error);
        Assert.Empty(Directory.GetFileSystemEntries(_project.Root));
    }
}
