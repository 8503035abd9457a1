#!/usr/bin/env bash
# Runs featurefn from init to a prediction outside the checkout: installed from a package built here, and built from a clone of HEAD.
# Usage: scripts/check-package.sh [package|clone]...
set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
# shellcheck source=scripts/environment.sh
source "$root/scripts/environment.sh"
# shellcheck source=scripts/dev-host.sh
source "$root/scripts/dev-host.sh"

fail() {
  echo "error: $1" >&2
  exit "${2:-1}"
}

# The flight that left 90 minutes late must be the likelier to arrive late, and both must have the airport's stored average.
predict() {
  # shellcheck disable=SC2016  # The dollars are JavaScript's.
  node --input-type=module -e '
    import assert from "node:assert/strict";
    const [url] = process.argv.slice(1);
    const flights = [-5, 90].map((delay) => ({ airport_id: "13851", distance_miles: 481, departure_delay_minutes: delay, taxi_out_minutes: 13 }));
    const answer = await fetch(url, { method: "POST", body: JSON.stringify(flights) });
    const text = await answer.text();
    assert.equal(answer.status, 200, text);
    const [early, late] = JSON.parse(text);
    assert.ok(early.prediction < 0.5 && late.prediction > 0.5 && late.statuses.average_departure_delay === "PRESENT", text);
    console.log(`Predicted ${early.prediction.toFixed(3)} and ${late.prediction.toFixed(3)}.`);' "$1"
}

# run_main_job PROGRAM
run_main_job() {
  local featurefn=$1 api at
  cd "$(mktemp -d "$folder/project.XXXXXX")"
  "$featurefn" init --example flights
  start_dev "$featurefn"
  "$featurefn" simulate flights --rows 10000 --out flights.csv
  "$featurefn" upload flights flights.csv
  "$featurefn" train flight_delay --split 2024-01-21T00:00:00Z
  "$featurefn" export airport --latest --out airports.csv
  at=$(awk -F, '$1 == 13851 { print $2 }' airports.csv)
  predict "${api}predict/flight_delay?at=$at"
  stop_dev
}

check_package() {
  (cd "$root" && dotnet pack functions/FeatureFunctions.Cli --verbosity quiet --output "$folder/feed")
  du -h "$folder"/feed/*.nupkg
  (cd "$folder" && dotnet tool install FeatureFunctions.Cli --tool-path tools --source "$folder/feed")
  run_main_job "$folder/tools/featurefn"
}

check_clone() {
  git clone --quiet "file://$root" "$folder/clone"
  run_main_job "$folder/clone/scripts/featurefn"
}

(($# > 0)) || set -- package clone
for way in "$@"; do
  [[ $way == package || $way == clone ]] || fail "Usage: scripts/check-package.sh [package|clone]..." 2
done

dev=
folder=$(mktemp -d "${TMPDIR:-/tmp}/featurefn-package.XXXXXX")
trap 'stop_dev; rm -rf "$folder"' EXIT
for way in "$@"; do
  if [[ $way == package ]]; then check_package; else check_clone; fi
  echo "featurefn works from a $way."
done
