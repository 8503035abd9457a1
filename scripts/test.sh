#!/usr/bin/env bash
# Builds everything and runs every test. Needs the .NET SDK and Node.js.
# Usage: scripts/test.sh [--no-build] [--quick] [xunit options, such as -class '*Ledger*']
set -euo pipefail

cd "$(dirname "${BASH_SOURCE[0]}")/.."
# shellcheck source=scripts/environment.sh
source scripts/environment.sh

if ! command -v node >/dev/null; then
  echo "error: The tests need Node.js 20 or later for the storage emulator. Install it from https://nodejs.org." >&2
  exit 1
fi

if [[ ${1:-} == --no-build ]]; then
  shift
else
  dotnet build FeatureFunctions.sln --configuration Release --verbosity quiet
fi

projects=(tests/*.Tests)
if [[ ${1:-} == --quick ]]; then
  shift
  # Tests that ask for an emulator then skip themselves. A class's shared fixture cannot, so those are named.
  export FEATUREFN_TEST_QUICK=1
  projects=(tests/FeatureFunctions.{Core,Formats,Platform}.Tests)
  set -- -class- '*.HttpFunctionsTests' "$@"
fi

results=artifacts/test-results
rm -rf "$results"
mkdir -p "$results"

# Prints one count from the <assembly> element of an xunit report, or 0 if there is none.
count() {
  local found
  found=$(grep -so '<assembly [^>]*>' "$1" | sed -n "s/.* $2=\"\([0-9]*\)\".*/\1/p" || true)
  echo "${found:-0}"
}

# Side by side, since each spends much of its time waiting for an emulator.
trap 'jobs -p | xargs -r kill' EXIT
running=()
for project in "${projects[@]}"; do
  name=$(basename "$project")
  "artifacts/bin/$name/release/$name" -noLogo -noColor -result-xml "$results/$name.xml" "$@" >"$results/$name.log" 2>&1 &
  running+=("$!:$name")
done
echo "Running the tests. Their output is in $results meanwhile."

passed=0 failed=0 skipped=0
for run in "${running[@]}"; do
  name=${run#*:}
  report=$results/$name.xml
  status=0
  wait "${run%%:*}" || status=$?
  cat "$results/$name.log"

  failures=$(($(count "$report" failed) + $(count "$report" errors)))
  if ((status != 0 && failures == 0)); then
    echo "$name ended with status $status and reported no failed test." >&2
    failures=1
  fi
  passed=$((passed + $(count "$report" passed)))
  failed=$((failed + failures))
  skipped=$((skipped + $(count "$report" skipped)))
done

echo "$passed passed, $failed failed, $skipped skipped"
((failed == 0 && passed > 0))
