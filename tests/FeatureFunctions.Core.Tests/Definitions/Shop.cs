using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Definitions.Loading;
using FeatureFunctions.Core.Definitions.Yaml;

namespace FeatureFunctions.Core.Tests.Definitions;

/// <summary>A project that uses every kind of definition, for tests to alter. Its fingerprints are pinned, so leave its meaning alone.</summary>
internal static class Shop
{
    public const string Yaml = """
        project: shop
        entities:
          customer: { keys: [customer_id] }
          visit: { keys: [customer_id, day] }
        lookups:
          rates: { file: rates.csv, key: currency }
        sources:
          orders:
            columns:
              id: long
              customer_id: string
              at: timestamp
              amount: { type: double, min: 0 }
              currency: string
              returned: bool
            derive:
              euros: amount * lookup('rates', currency, 'rate')
              day: cast(at as date)
            event_id: [id]
            event_time: at
          profiles:
            columns: { customer_id: string, segment: string }
        views:
          spend:
            entity: customer
            source: orders
            where: not returned
            window: { kind: trailing, size: 30d, closed: left }
            features:
              total: { agg: sum, of: euros, default: 0 }
              orders: { agg: count }
          daily@2:
            entity: visit
            source: orders
            window: { kind: hopping, size: 4h, every: 1h }
            features:
              returns: { agg: sum, of: returned }
          latest:
            entity: customer
            source: orders
            ttl: 7d
            features:
              amount: amount
          profile:
            entity: customer
            source: profiles
            features:
              risk: { value: "case segment when 'HIGH' then 2 else 0 end", default: -1 }
        services:
          returns:
            request: { amount: double }
            features: ["spend:*", "latest:amount", "profile:risk"]
            derive:
              share: amount / total
              at_hour: hour(timestamp)
            inputs: [share, at_hour, latest__amount, risk]
            training: { source: orders, label: returned }
          outside:
            features: ["daily@2:returns"]
            model: { url: "https://models.example/score?v=1", protocol: azureml, key: "${MODEL_KEY}" }
        """;

    public const string Rates = "currency,rate,name\nEUR,1,euro\nUSD,0.9,dollar\n";

    public static Project Load(string yaml = Yaml, string rates = Rates) =>
        ProjectLoader.Load(new(yaml, new Dictionary<string, string> { ["rates.csv"] = rates }));

    /// <summary>Replaces the first occurrence.</summary>
    public static string With(string old, string replacement, string yaml = Yaml)
    {
        Assert.Contains(old, yaml);
        var at = yaml.IndexOf(old, StringComparison.Ordinal);
        return yaml[..at] + replacement + yaml[(at + old.Length)..];
    }

    public static IReadOnlyList<DefinitionMistake> Mistakes(string yaml = Yaml, string rates = Rates) =>
        Assert.Throws<InvalidDefinitionsException>(() => Load(yaml, rates)).Mistakes;
}
