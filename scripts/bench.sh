#!/usr/bin/env bash
# Runs the benchmarks of docs/performance.md, or only those named. Needs Linux, the .NET SDK, Node.js and an otherwise idle machine.
# FEATUREFN_BENCH_SCALE=0.1 runs the benchmarks of the online store at a tenth of their size.
set -euo pipefail

cd "$(dirname "${BASH_SOURCE[0]}")/.."
# shellcheck source=scripts/environment.sh
source scripts/environment.sh

# Commands and 'dev' run as users get them. The engine runs as the deployed worker does: compiled ahead of time.
scripts/featurefn --help >/dev/null
export FEATUREFN_PROGRAM=$PWD/artifacts/bin/FeatureFunctions.Cli/release/FeatureFunctions.Cli.dll
dotnet publish tests/FeatureFunctions.Benchmarks --configuration Release --verbosity quiet --use-current-runtime \
  --artifacts-path artifacts/benchmark --output artifacts/benchmark/out \
  -p:SelfContained=false -p:PublishReadyToRun=true -p:_FunctionsBuildEnabled=false -p:WithEventHubs=false >&2
exec artifacts/benchmark/out/FeatureFunctions.Benchmarks "$@"
