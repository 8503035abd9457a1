#!/usr/bin/env bash
# Deploys to Azure: infrastructure, code, blob triggers, definitions, then a smoke test. It is safe to run again.
# Usage: scripts/deploy.sh --resource-group NAME [options] dev|prod|FILE.bicepparam
#   --project FOLDER   where features.yaml and smoke.json are; by default, here
#   --package ZIP      what scripts/publish.sh made; by default, it is made now
#   --skip-smoke       do not run scripts/smoke.sh
#   --what-if          show what would change in the infrastructure, and change nothing
set -euo pipefail

scripts=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
infra=$(dirname "$scripts")/infra
# shellcheck source=scripts/deploy/common.sh
source "$scripts/deploy/common.sh"
# shellcheck source=scripts/deploy/providers.sh
source "$scripts/deploy/providers.sh"
featurefn=${FEATUREFN:-$scripts/featurefn}

group='' project=. package='' parameters='' smoke=yes what_if=''
while (($# > 0)); do
  case $1 in
    --resource-group | --project | --package) [[ -n ${2:-} ]] || fail "$1 needs a value." 2 ;;
  esac
  case $1 in
    -h | --help) usage && exit ;;
    --resource-group) group=$2 && shift ;;
    --project) project=$2 && shift ;;
    --package) package=$2 && shift ;;
    --skip-smoke) smoke= ;;
    --what-if) what_if=yes ;;
    -*) fail "Unknown option $1. See scripts/deploy.sh --help." 2 ;;
    *)
      [[ -z $parameters ]] || fail "Give one environment at a time." 2
      parameters=$1
      ;;
  esac
  shift
done
[[ -n $group && -n $parameters ]] || fail "Give --resource-group and an environment. See scripts/deploy.sh --help." 2
[[ $parameters == *.bicepparam ]] || parameters=$infra/$parameters.bicepparam
[[ -f $parameters ]] || fail "There is no parameter file $parameters." 2
profile=$(basename "$parameters" .bicepparam)

in_group() { az "$@" --resource-group "$group" --only-show-errors; }

in_project() { (cd "$project" && "$@"); }

output() { jq -r "$1" <<<"$outputs"; }

deploy_infrastructure() {
  step "Infrastructure"
  outputs=$(in_group deployment group create --name "featurefn-$profile" --parameters "$parameters" --query properties.outputs --output json)
  app=$(output .app.value)
  url=$(output .url.value)
}

deploy_code() {
  local has_hub has_trigger
  has_hub=$(output '.profile.value | has("event_hub")')
  if [[ -z $package ]]; then
    step "Package"
    if [[ $has_hub == true ]]; then "$scripts/publish.sh" "$folder/app"; else "$scripts/publish.sh" --no-event-hubs "$folder/app"; fi
    package=$folder/app.zip
  fi
  has_trigger=$(has_hub_trigger "$package")
  [[ $has_trigger == "$has_hub" ]] ||
    fail "$parameters has eventHubs = $has_hub, so the package must be published $([[ $has_hub == true ]] && echo without || echo with) --no-event-hubs."

  step "Code"
  retry "the app to take its package" in_group functionapp deployment source config-zip --name "$app" --src "$package" --build-remote false
}

has_hub_trigger() { unzip -p "$1" functions.metadata | jq 'any(.[].bindings[]; .type == "eventHubTrigger")'; }

list_keys() { in_group functionapp keys list --name "$app" --output json; }

has_keys() { list_keys | jq -e '.systemKeys.blobs_extension and .masterKey'; }

create_subscriptions() {
  local errors
  errors=$(in_group deployment group create --name "featurefn-$profile-triggers" --template-file "$infra/triggers.bicep" \
    --parameters "name=$(output .name.value)" "url=$url" --output none 2>&1) && return
  # An error may quote the webhook's address, which ends in its key.
  sed -E 's/(code(=|%3[Dd]))[A-Za-z0-9_%=+\/-]+/\1***/g' <<<"$errors" >&2
  return 1
}

deploy_triggers() {
  step "Blob triggers"
  retry "the host to make its keys" has_keys
  retry "Event Grid to accept the subscriptions" create_subscriptions
}

# Both identities, the app's and the deployer's, each read a table and a container.
roles_work() {
  call "$url/api/jobs" && call "$url/api/dead-letters" &&
    in_project "$featurefn" jobs --limit 1 --profile "$profile" && in_project "$featurefn" dead-letters --limit 1 --profile "$profile"
}

apply_definitions() {
  step "Definitions"
  # No lesser key may apply definitions or start jobs.
  FEATUREFN_KEY=$(list_keys | jq -er .masterKey)
  export FEATUREFN_KEY FEATUREFN_PROFILES=$folder/profiles.yaml
  jq -r --arg name "$profile" '"\($name | tojson):",
    ({url: .url.value, key: "${FEATUREFN_KEY}"} + .profile.value | to_entries[] | "  \(.key): \(.value | tojson)")' <<<"$outputs" >"$FEATUREFN_PROFILES"
  retry "the new roles to take effect" roles_work
  in_project "$featurefn" apply --profile "$profile"
}

require az
if [[ -n $what_if ]]; then
  # This level needs no right to write, so a pull request can be given an identity that has none.
  in_group deployment group what-if --name "featurefn-$profile" --parameters "$parameters" --validation-level ProviderNoRbac
  exit
fi

require curl jq unzip
[[ -f $project/features.yaml ]] || fail "There is no features.yaml in $project. Name its folder with --project." 2
[[ -z $smoke || -f $project/smoke.json ]] || fail "There is no smoke.json in $project. Write one as docs/deploying.md says, or give --skip-smoke." 2
[[ -z $package ]] || has_hub_trigger "$package" >/dev/null 2>&1 || fail "$package is not a package that scripts/publish.sh made." 2

folder=$(mktemp -d)
trap 'rm -rf "$folder"' EXIT

require_providers "$parameters"
deploy_infrastructure
deploy_code
deploy_triggers
apply_definitions
if [[ -n $smoke ]]; then
  step "Smoke test"
  in_project "$scripts/smoke.sh" --profile "$profile" --url "$url"
fi

step "Deployed. For 'featurefn --profile $profile', put this in profiles.yaml"
cat "$FEATUREFN_PROFILES"
