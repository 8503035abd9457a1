# shellcheck shell=bash
# The fraud example. Sourced by demo.sh.

run_fraud() {
  local at=2024-03-01T12:00:00Z payment='{"customer_id": "C000001", "card_id": "C000001-1", "amount": 180}'

  step "Start the platform with the fraud example"
  featurefn init --example fraud
  show_dev

  step "Simulate two months of card payments, and upload them"
  featurefn simulate fraud --out data
  featurefn upload customers data/customers.csv
  featurefn upload transactions data/transactions.csv
  featurefn upload labels data/labels.csv

  step "Join each row of the labels file with the features as they were at its time"
  featurefn training-set --service fraud --instances data/labels.csv --out training.csv
  head -n 1 training.csv
  tail -n 3 training.csv

  step "Train on the first two thirds, and test on the rest"
  featurefn train fraud --split "$(split_of training.csv)" --trainer trees

  step "Score a payment on a quiet card, the day after the data ends"
  predict fraud "$at" "$payment"

  step "Stream what a thief does in the five minutes before it, and score the same payment again"
  cat >burst.csv <<'CSV'
transaction_id,customer_id,card_id,timestamp,amount
burst-1,C000001,C000001-1,2024-03-01T11:55:10Z,1.00
burst-2,C000001,C000001-1,2024-03-01T11:55:55Z,2.49
burst-3,C000001,C000001-1,2024-03-01T11:57:20Z,1.99
burst-4,C000001,C000001-1,2024-03-01T11:59:05Z,240.00
CSV
  featurefn send transactions burst.csv
  predict fraud "$at" "$payment" "${answer:?}"
}
