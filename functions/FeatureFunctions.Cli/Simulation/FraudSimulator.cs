using NodaTime;

namespace FeatureFunctions.Cli.Simulation;

internal sealed record FraudSimulation(int Seed, LocalDate Start, int Days, long Rows, int Customers);

/// <summary>
/// Makes up card payments in time order. Fraud comes in bursts and in unusual amounts, but so does some honest
/// spending, and some fraud looks like any other payment. So the features help, and no rule separates the two.
/// </summary>
internal sealed class FraudSimulator
{
    private const double Unnoticed = 0.08,
        Disputed = 0.001;

    private const int Merchants = 2000,
        UsualMerchants = 4;

    private readonly FraudSimulation _simulation;
    private readonly Random _chance;

    // Apart, so that a seed's payments do not depend on how merchants are drawn.
    private readonly Random _merchantChance;

    public FraudSimulator(FraudSimulation simulation)
    {
        _simulation = simulation;
        _chance = new(simulation.Seed);
        _merchantChance = new(~simulation.Seed);
        Customers = [.. Enumerable.Range(1, simulation.Customers).Select(NewCustomer)];
    }

    public IReadOnlyList<Cardholder> Customers { get; }

    public IEnumerable<Payment> Payments()
    {
        // A burst's later payments wait here for their turn, so memory does not grow with the rows.
        var waiting = new PriorityQueue<Payment, (long Second, long Made)>();
        var made = 0L;
        while (made < _simulation.Rows)
        {
            var now = SecondAt((made + _chance.NextDouble()) / _simulation.Rows);
            while (waiting.TryPeek(out var next, out _) && next.Second <= now)
                yield return waiting.Dequeue();
            foreach (var payment in Episode(now).Take((int)Math.Min(int.MaxValue, _simulation.Rows - made)))
            {
                waiting.Enqueue(payment, (payment.Second, made));
                made++;
            }
        }
        while (waiting.Count > 0)
            yield return waiting.Dequeue();
    }

    private Cardholder NewCustomer(int number)
    {
        var segment = _chance.Next(100) switch
        {
            < 8 => "HIGH",
            < 30 => "MED",
            < 97 => "LOW",
            _ => "",
        };
        var cards = _chance.Next(100) switch
        {
            < 60 => 1,
            < 90 => 2,
            _ => 3,
        };
        return new(number, segment, cards, UsualAmount: 35 * Spread(0.7));
    }

    // The sine bends each day's clock, so that the afternoon is four times as busy as the small hours.
    private long SecondAt(double share)
    {
        var days = share * _simulation.Days;
        var bent = days + (0.6 * (Math.Sin(Math.Tau * (days - 0.07)) + Math.Sin(Math.Tau * 0.07)) / Math.Tau);
        return _simulation.Start.AtMidnight().InUtc().ToInstant().ToUnixTimeSeconds() + (long)(bent * 86_400);
    }

    /// <summary>One payment, or several on one card within minutes.</summary>
    private IEnumerable<Payment> Episode(long second)
    {
        var customer = Customers[(int)(Customers.Count * Math.Pow(_chance.NextDouble(), 1.4))];
        var card = 1 + _chance.Next(customer.Cards);
        var risk = customer.Segment switch
        {
            "HIGH" => 4,
            "MED" => 2,
            _ => 1,
        };
        var isFraud = _chance.NextDouble() < 0.007 * risk;
        var (amounts, meanGap) = isFraud ? Fraud(customer.UsualAmount) : Honest(customer.UsualAmount);
        var isReported = isFraud ? _chance.NextDouble() >= Unnoticed : _chance.NextDouble() < Disputed;
        foreach (var amount in amounts)
        {
            yield return new(
                second,
                customer,
                card,
                Math.Max(1, (long)(amount * 100)),
                isReported,
                Merchant(customer, isFraud)
            );
            second += (long)Exponential(meanGap);
        }
    }

    // People mostly go back to a few merchants of their own. A thief does not.
    private int Merchant(Cardholder customer, bool isFraud) =>
        isFraud || _merchantChance.Next(5) == 0
            ? _merchantChance.Next(Merchants)
            : (int)(((37L * customer.Number) + _merchantChance.Next(UsualMerchants)) % Merchants);

    private (double[] Amounts, double MeanGap) Fraud(double usual) =>
        _chance.Next(100) switch
        {
            // A stolen number is tried with small sums, and then spent.
            < 25 => ([.. Several(2, 5, 2, 0.6), .. Several(1, 3, 220, 0.6)], 45),
            // A stolen card is run until it is stopped.
            < 50 => (Several(3, 8, 2.5 * usual, 0.7), 80),
            < 80 => (Several(1, 1, 7 * usual, 0.6), 0),
            _ => (Several(1, 2, usual, 0.6), 900),
        };

    private (double[] Amounts, double MeanGap) Honest(double usual) =>
        _chance.Next(1000) switch
        {
            // A shopping trip, a bill split into charges in one second, and a rare large purchase.
            < 35 => (Several(2, 4, usual, 0.6), 240),
            < 45 => (Several(2, 2, usual, 0.6), 0),
            < 60 => (Several(1, 1, 6 * usual, 0.6), 0),
            _ => (Several(1, 1, usual, 0.6), 0),
        };

    private double[] Several(int fewest, int most, double median, double spread) =>
        [.. Enumerable.Range(0, _chance.Next(fewest, most + 1)).Select(_ => median * Spread(spread))];

    /// <summary>A log-normal factor whose median is 1.</summary>
    private double Spread(double sigma) =>
        Math.Exp(sigma * Math.Sqrt(Exponential(2)) * Math.Cos(Math.Tau * _chance.NextDouble()));

    private double Exponential(double mean) => -mean * Math.Log(1 - _chance.NextDouble());
}
