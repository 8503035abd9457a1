# shellcheck shell=bash
# Sourced by the scripts that run 'featurefn dev'. They define fail.

# start_dev PROGRAM: starts it in this folder and waits. Sets dev to its process and api to its address.
start_dev() {
  : >dev.log
  "$1" dev --port 0 >dev.log &
  dev=$!
  until api=$(sed -n 's/^Ready at \(.*\)\. Press.*/\1/p' dev.log) && [[ -n $api ]]; do
    kill -0 "$dev" 2>/dev/null || fail "featurefn dev did not start."
    sleep 0.2
  done
}

stop_dev() {
  if [[ -n $dev ]] && kill "$dev" 2>/dev/null; then
    wait "$dev" || true
  fi
  dev=
}
