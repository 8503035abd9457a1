# Scores a card payment while it waits for approval. 'featurefn simulate fraud' writes the three files that feed it.
project: card_fraud

entities:
  customer: { keys: [customer_id] }
  card: { keys: [card_id] }

sources:
  transactions:
    description: One row for each card payment, uploaded or streamed.
    columns:
      transaction_id: string
      customer_id: string
      card_id: string
      timestamp: timestamp
      amount: { type: double, min: 0 }
      merchant_id: { type: string, optional: true }
    event_id: [transaction_id]
    event_time: timestamp
    materialize: "0 1 * * *"
  customers:
    description: One row for each customer. It has no event_time, so a customer's last row holds at every instant.
    columns:
      customer_id: string
      risk_segment: string
  labels:
    description: Whether a payment turned out to be fraud. Its timestamp is the payment's, not the report's.
    columns:
      transaction_id: string
      customer_id: string
      card_id: string
      timestamp: timestamp
      amount: double
      is_fraud: bool
    event_id: [transaction_id]
    event_time: timestamp

# A payment is scored before it is recorded. 'closed: left' keeps it out of its own windows in training too.
views:
  customer_spend:
    entity: customer
    source: transactions
    window: { kind: trailing, size: 30d, closed: left }
    features:
      sum_30d: { agg: sum, of: amount, default: 0 }
      count_30d: { agg: count }
      average_30d: { agg: avg, of: amount }
  customer_profile:
    entity: customer
    source: customers
    features:
      risk:
        value: case risk_segment when 'HIGH' then 2 when 'MED' then 1 else 0 end
        default: 0
  card_activity:
    entity: card
    source: transactions
    window: { kind: trailing, size: 10m, closed: left }
    features:
      count_10m: { agg: count }
      average_10m: { agg: avg, of: amount, default: 0 }
      stddev_10m: { agg: stddev, of: amount, default: 0 }
  card_merchants:
    description: How many different merchants a card has paid lately. A stolen card goes to many.
    entity: card
    source: transactions
    window: { kind: trailing, size: [1h, 7d], closed: left }
    features:
      merchants: { agg: count_distinct, of: merchant_id }

services:
  fraud:
    request: { amount: double }
    features: ["customer_spend:*", "customer_profile:risk", "card_activity:*"]
    derive:
      amount_ratio: amount / average_30d
    inputs: [amount, amount_ratio, sum_30d, count_30d, average_30d, risk, count_10m, average_10m, stddev_10m]
    training: { source: labels, label: is_fraud }
