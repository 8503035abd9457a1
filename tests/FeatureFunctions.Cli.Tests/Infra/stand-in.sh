#!/usr/bin/env bash
# Plays az, and each other program that deploy.sh runs, by the name it is called with. It records each call in
# $STATE/calls, and keeps as much of Azure's state there as makes the order of calls matter.
set -euo pipefail

program=$(basename "$0")
echo "$program $*" >>"$STATE/calls"

refuse() {
  echo "ERROR: $1" >&2
  exit 1
}

after() { [[ -f $STATE/$1 ]] || refuse "There is no $1 yet."; }

# Counts down the number in a file, and succeeds while any is left.
still() {
  local left
  left=$(cat "$STATE/$1" 2>/dev/null || echo 0)
  ((left > 0)) && echo $((left - 1)) >"$STATE/$1"
}

case "$program $*" in
  "sleep "* | "az deployment group what-if "*) ;;
  "az bicep build-params "*) jq '{parametersJson: tojson}' "$STATE/parameters.json" ;;
  "az provider list "*)
    if still refused-providers; then refuse "AuthorizationFailed"; fi
    cat "$STATE/providers"
    ;;
  "az deployment group create "*triggers.bicep*)
    after webhook-key
    if still refused-handshakes; then refuse "Handshake failed for $URL/runtime/webhooks/blobs?functionName=F&code=$WEBHOOK_KEY."; fi
    ;;
  "az deployment group create "*.bicepparam*)
    if still refused-templates; then refuse "The region has no quota."; fi
    touch "$STATE/infrastructure"
    cat "$STATE/outputs.json"
    ;;
  "az functionapp deployment source config-zip "*)
    after infrastructure
    if still refused-packages; then refuse "The app cannot reach its storage."; fi
    touch "$STATE/code"
    ;;
  "az functionapp keys list "*)
    after code
    still polls-without-key || echo "\"blobs_extension\": \"$WEBHOOK_KEY\"" >"$STATE/webhook-key"
    echo "{\"masterKey\": \"$MASTER_KEY\", \"functionKeys\": {\"default\": \"$FUNCTION_KEY\"}, \"systemKeys\": {$(cat "$STATE/webhook-key" 2>/dev/null)}}"
    ;;
  "publish.sh "*) cp "$STATE/package.zip" "${!#}.zip" ;;
  "curl "*)
    [[ $(cat) == "x-functions-key: $MASTER_KEY" ]] || refuse 401
    if still refused-reads; then refuse 503; fi
    ;;
  "featurefn "* | "smoke.sh "*)
    [[ -f features.yaml && $FEATUREFN_KEY == "$MASTER_KEY" ]] || refuse "The folder or the key is wrong."
    cp "$FEATUREFN_PROFILES" "$STATE/profiles.yaml"
    if [[ $1 == apply ]] && still refused-applies; then refuse "This would delete a view."; fi
    if [[ $program == smoke.sh ]] && still failed-smoke-tests; then refuse "The features are wrong."; fi
    ;;
  *) refuse "The stand-in does not know this call." ;;
esac
