#!/usr/bin/env bash
# Checks a running host: uploads the rows of ./smoke.json, reads their features, and withdraws them again.
# Usage: scripts/smoke.sh                             the 'featurefn dev' of this folder
#        scripts/smoke.sh --profile NAME --url URL    any other host, with its master key in FEATUREFN_KEY
set -euo pipefail

scripts=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
# shellcheck source=scripts/deploy/common.sh
source "$scripts/deploy/common.sh"
featurefn=${FEATUREFN:-$scripts/featurefn}

profile='' url=''
while (($# > 0)); do
  case $1 in
    -h | --help) usage && exit ;;
    --profile) profile=${2:-} ;;
    --url) url=${2:-} ;;
    *) fail "Unknown argument $1. See scripts/smoke.sh --help." 2 ;;
  esac
  [[ -n ${2:-} ]] || fail "$1 needs a value." 2
  shift 2
done
[[ ${profile:+given} == "${url:+given}" ]] || fail "--profile and --url go together." 2
require curl jq

[[ -f smoke.json ]] || fail "This folder has no smoke.json. docs/deploying.md says what goes in it."
jq -e '(.source | strings) and (.csv | arrays | length > 1) and (.at | strings) and (.request | objects) and (.expect | objects | length > 0)' \
  smoke.json >/dev/null || fail "smoke.json needs source, csv (a header and at least one row), at, request and expect."

if [[ -z $url ]]; then
  [[ -f .featurefn/dev.json ]] || fail "No 'featurefn dev' is running in this folder. Start it, or give --profile and --url."
  url=$(jq -r .url .featurefn/dev.json)
  unset FEATUREFN_KEY
fi
[[ $url =~ ^(https://[^/@]+|http://(127\.0\.0\.1|localhost)(:[0-9]+)?)(/|/api/?)?$ ]] ||
  fail "--url is the app's https address, or http on this machine, with no path." 2
api=${BASH_REMATCH[1]}/api
read_url="$api/get-online-features?at=$(jq -r '.at | @uri' smoke.json)"

upload() {
  jq -r '.csv[]' smoke.json >"$folder/smoke-test.csv"
  "$featurefn" upload "$(jq -r .source smoke.json)" "$folder/smoke-test.csv" ${profile:+--profile "$profile"}
}

withdraw() {
  "$featurefn" withdraw "$(jq -r .source smoke.json)" smoke-test.csv ${profile:+--profile "$profile"}
}

# Prints the values of the features that smoke.json expects, by name.
read_features() {
  call "$read_url" --header 'content-type: application/json' --data-binary "$(jq -c .request smoke.json)" |
    jq -cS --argjson expected "$expected" \
      '[.metadata.feature_names, [.results[].values]] | transpose | map(select(.[0] | in($expected)) | {key: .[0], value: .[1]}) | from_entries'
}

finish() {
  if [[ -n $uploaded ]]; then
    withdraw >&2 || echo "warning: The test's rows may still be stored. Run this again to withdraw them." >&2
  fi
  rm -rf "$folder"
}

expected=$(jq -cS .expect smoke.json)
uploaded=
folder=$(mktemp -d)
trap finish EXIT

retry "a healthy host" call "$api/health"
echo "The host is healthy."

if [[ -n ${FEATUREFN_KEY:-} ]]; then
  status=$(curl --silent --show-error --max-time 240 --noproxy 127.0.0.1,localhost --output /dev/null --write-out '%{http_code}' --url "$api/jobs")
  [[ $status == 401 ]] || fail "A call with no key got $status, not 401."
  echo "A call with no key is refused."
fi

uploaded=yes
upload
found=$(read_features)
[[ $found == "$expected" ]] || fail "The features are $found, not $expected."
echo "The features are right: $found"

# This also shows that the answer came from this run's upload.
withdraw
uploaded=
found=$(read_features)
[[ $found != "$expected" ]] || fail "The features are the same without the uploaded rows, so they show nothing."
echo "The rows are withdrawn. The smoke test passed."
