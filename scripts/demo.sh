#!/usr/bin/env bash
# Runs an example from its files to a prediction, in a temporary folder. Needs the .NET SDK and Node.js.
# Usage: scripts/demo.sh [FILE]            flight delays, from a BTS on-time file or else a simulated month
#        scripts/demo.sh --example fraud   card fraud, from simulated payments
set -euo pipefail

scripts=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
# shellcheck source=scripts/dev-host.sh
source "$scripts/dev-host.sh"

fail() {
  echo "error: $1" >&2
  exit "${2:-1}"
}

example=flights
file=
while (($# > 0)); do
  case $1 in
    -h | --help) sed -n 's/^# //; 2,/^set /{/^set /!p;}' "${BASH_SOURCE[0]}" && exit 0 ;;
    --example)
      example=${2:-}
      [[ $example == flights || $example == fraud ]] || fail "--example is flights or fraud." 2
      shift
      ;;
    -*) fail "Unknown option $1. See scripts/demo.sh --help." 2 ;;
    *)
      [[ -z $file ]] || fail "Give one file at most." 2
      [[ -f $1 ]] || fail "There is no file $1."
      file=$(cd "$(dirname "$1")" && pwd)/$(basename "$1")
      ;;
  esac
  shift
done
[[ $example == flights || -z $file ]] || fail "The fraud example simulates its own files, so it takes none." 2
command -v dotnet >/dev/null || fail "The demo needs the .NET 10 SDK. Install it from https://dot.net."
command -v node >/dev/null || fail "The demo needs Node.js 20 or later for the storage emulator. Install it from https://nodejs.org."

step() { printf '\n== %s\n' "$1"; }

featurefn() {
  echo "\$ featurefn $*"
  "$scripts/featurefn" "$@"
}

# predict SERVICE INSTANT BODY [EARLIER]: prints the answer, and keeps it in $answer.
# Streamed events are readable a moment after they are accepted, so it waits for an answer other than EARLIER.
predict() {
  echo "POST /api/predict/$1?at=$2 $3"
  answer=$(node -e '
    const [url, body, earlier] = process.argv.slice(1);
    (async () => {
      for (const deadline = Date.now() + 120000; Date.now() < deadline; await new Promise((wake) => setTimeout(wake, 100))) {
        const answer = await fetch(url, { method: "POST", headers: { "content-type": "application/json" }, body });
        const text = await answer.text();
        if (!answer.ok) throw new Error(text);
        if (text !== earlier) return console.log(text);
      }
      throw new Error("The answer did not change within two minutes.");
    })().catch((failure) => {
      console.error("error: " + failure.message);
      process.exitCode = 1;
    });' "${api}predict/$1?at=$2" "${@:3}")
  echo "$answer"
}

# The timestamp two thirds of the way through a training set, which is in time order.
split_of() {
  awk -F, 'NR == 1 { for (i = 1; i <= NF; i++) if ($i == "timestamp") column = i; next }
    { times[NR] = $column } END { print times[int(NR * 2 / 3) + 1] }' "$1"
}

show_dev() {
  echo "\$ featurefn dev"
  start_dev "$scripts/featurefn"
  echo "Ready at $api"
}

finish() {
  stop_dev
  rm -rf "$folder"
}

dev=
answer=
folder=$(mktemp -d "${TMPDIR:-/tmp}/featurefn-demo.XXXXXX")
trap finish EXIT
cd "$folder"

# shellcheck source=scripts/demo/flights.sh
source "$scripts/demo/flights.sh"
# shellcheck source=scripts/demo/fraud.sh
source "$scripts/demo/fraud.sh"
"run_$example" "$file"
