# shellcheck shell=bash
# Sourced by deploy.sh. A deployment registers a resource provider by itself only with a right on the whole
# subscription, which no role on a resource group gives. Without it, it fails halfway.

# needed_providers FILE.bicepparam
needed_providers() {
  local values
  values=$(az bicep build-params --file "$1" --stdout --only-show-errors) || return
  jq -r '
    (.parametersJson | fromjson | .parameters) as $given
    | "Microsoft.EventGrid", "Microsoft.Insights", "Microsoft.ManagedIdentity", "Microsoft.OperationalInsights",
      "Microsoft.Storage", "Microsoft.Web",
      (select($given.onlineStore.value != "tables") | "Microsoft.DocumentDB"),
      (select($given.eventHubs.value != false) | "Microsoft.EventHub")' <<<"$values"
}

# require_providers FILE.bicepparam
require_providers() {
  local needed registered provider missing=()
  step "Resource providers"
  needed=$(needed_providers "$1") || fail "$1 could not be compiled."
  if ! registered=$(az provider list --query "[?registrationState=='Registered'].namespace" --output tsv --only-show-errors); then
    echo "warning: The subscription's resource providers could not be listed. These must be registered: ${needed//$'\n'/ }." >&2
    return
  fi
  for provider in $needed; do
    grep -qixF "$provider" <<<"${registered//$'\r'/}" || missing+=("$provider")
  done
  ((${#missing[@]} > 0)) || return 0
  fail "Nothing was changed, since the subscription has not registered ${missing[*]}.
Have someone who is its Contributor or Owner run this, then deploy again:
$(printf '  az provider register --wait --namespace %s\n' "${missing[@]}")"
}
