namespace FeatureFunctions.Cli.Simulation;

/// <param name="Segment">HIGH, MED, LOW, or empty for a customer who has not been rated.</param>
/// <param name="UsualAmount">The median of the customer's own payments.</param>
internal sealed record Cardholder(int Number, string Segment, int Cards, double UsualAmount)
{
    public string Id => $"C{Number:D6}";
}

/// <param name="Second">Since 1970.</param>
/// <param name="Card">Which of the customer's cards, from 1.</param>
/// <param name="IsReported">The label: false for a fraud that nobody noticed, and true for an honest payment that was disputed.</param>
internal sealed record Payment(long Second, Cardholder Customer, int Card, long Cents, bool IsReported, int Merchant);
