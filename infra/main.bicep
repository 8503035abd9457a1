// One deployment of FeatureFunctions, in a resource group. Its Event Grid subscriptions need running code: see triggers.bicep.

import { resourceNames, storageUrl } from 'names.bicep'
import { Limits } from 'modules/alerts.bicep'
import { Scale } from 'modules/app.bicep'
import { Secret } from 'modules/model-key.bicep'

@description('Starts the name of each resource. Lower-case letters, digits and dashes.')
@minLength(3)
@maxLength(17)
param name string

@description('A region that has Flex Consumption.')
param location string = resourceGroup().location

param onlineStore 'cosmos' | 'tables' = 'cosmos'

@description('0 for a serverless Cosmos DB account, or the most RU/s to autoscale to, from 1000. An account stays the kind it was made.')
@minValue(0)
param cosmosMaxThroughput int = 0

@description('With false, events arrive over HTTP only, and the app is published with --no-event-hubs.')
param eventHubs bool = true

@description('Fixed once the hub exists.')
@minValue(1)
@maxValue(32)
param eventHubPartitions int = 4

@minValue(1)
@maxValue(40)
param eventHubThroughputUnits int = 1

param scale Scale = { maximumInstances: 40, readyHttp: 0, readyDurable: 0 }

param redundancy 'LRS' | 'ZRS' | 'GRS' | 'GZRS' = 'LRS'

@description('How long a deleted or overwritten blob can be brought back.')
@minValue(1)
@maxValue(365)
param undeleteDays int = 7

@description('Becomes the setting MODEL_URL.')
param modelUrl string = ''

@description('A Key Vault secret that becomes the setting MODEL_KEY.')
param modelKey Secret?

@description('The resource id of an Azure ML online endpoint that the app calls with its identity.')
param modelEndpointId string = ''

@description('More app settings. Each deployment removes those that were set by hand.')
param appSettings { *: string } = {}

@description('Object ids of the users, groups and pipelines that run featurefn --profile.')
param operators string[] = []

@description('An operator too, since a deployment ends by applying definitions and uploading a file.')
param deployerId string = deployer().objectId

@description('Object ids of those who only upload files and send to the event hub.')
param producers string[] = []

@description('Object ids of those who only read the Delta tables and training sets, as from Spark or Fabric.')
param readers string[] = []

param alertEmails string[] = []

@description('A source that takes in no data for this long raises an alert.')
@minValue(1)
param staleAfterMinutes int = 1560

@description('The same, for the sources that differ: { payments: 15 }.')
param staleAfterMinutesBySource { *: int } = {}

@description('When to raise an alert: the age of an event that is not online, the time that a job stands still, and the share of predictions that fail.')
param alertLimits Limits = { onlineLagSeconds: 60, stalledJobMinutes: 30, failedPredictionsPercent: 1 }

var names = resourceNames(name, resourceGroup().id)
var withCosmos = onlineStore == 'cosmos'
var allOperators = union(operators, [deployerId])
var eventHub = 'events'
var packageContainer = 'packages'

resource identity 'Microsoft.ManagedIdentity/userAssignedIdentities@2023-01-31' = {
  name: names.identity
  location: location
}

module data 'modules/data-storage.bicep' = {
  params: {
    name: names.dataStorage
    location: location
    redundancy: redundancy
    undeleteDays: undeleteDays
    app: identity.properties.principalId
    operators: allOperators
    producers: producers
    readers: readers
  }
}

module host 'modules/host-storage.bicep' = {
  params: {
    name: names.hostStorage
    location: location
    packageContainer: packageContainer
    app: identity.properties.principalId
  }
}

module topic 'modules/topic.bicep' = {
  params: {
    name: names.topic
    location: location
    dataStorage: names.dataStorage
    hostStorage: names.hostStorage
  }
  dependsOn: [data, host]
}

module cosmos 'modules/cosmos.bicep' = if (withCosmos) {
  params: {
    name: names.cosmos
    location: location
    maxThroughput: cosmosMaxThroughput
    app: identity.properties.principalId
    operators: allOperators
  }
}

module hub 'modules/event-hubs.bicep' = if (eventHubs) {
  params: {
    name: names.eventHubNamespace
    location: location
    hubName: eventHub
    partitions: eventHubPartitions
    throughputUnits: eventHubThroughputUnits
    app: identity.properties.principalId
    senders: union(allOperators, producers)
  }
}

module monitoring 'modules/monitoring.bicep' = {
  params: {
    name: name
    location: location
    app: identity.properties.principalId
  }
}

module alerts 'modules/alerts.bicep' = {
  params: {
    name: name
    location: location
    insightsId: resourceId('Microsoft.Insights/components', name)
    topicId: resourceId('Microsoft.EventGrid/systemTopics', names.topic)
    emails: alertEmails
    limits: alertLimits
    staleAfterMinutes: staleAfterMinutes
    staleAfterMinutesBySource: staleAfterMinutesBySource
  }
  dependsOn: [monitoring, topic]
}

module key 'modules/model-key.bicep' = if (modelKey != null) {
  scope: resourceGroup(modelKey.?resourceGroup ?? resourceGroup().name)
  params: { secret: modelKey!, app: identity.properties.principalId }
}

// /subscriptions/2/resourceGroups/4/providers/Microsoft.MachineLearningServices/workspaces/8/onlineEndpoints/10
// A module's scope is worked out even when its condition is false, so the parts must exist either way.
var endpointParts = split(empty(modelEndpointId) ? '${resourceGroup().id}//////' : modelEndpointId, '/')

module endpoint 'modules/model-endpoint.bicep' = if (!empty(modelEndpointId)) {
  scope: resourceGroup(endpointParts[2], endpointParts[4])
  params: { workspace: endpointParts[8], name: endpointParts[10], app: identity.properties.principalId }
}

module app 'modules/app.bicep' = {
  params: {
    name: names.app
    location: location
    identityName: identity.name
    insightsName: name
    packageUrl: '${storageUrl(names.hostStorage, 'blob')}/${packageContainer}'
    scale: scale
    connections: ['AzureWebJobsStorage', 'FeatureStorage', ...(eventHubs ? ['FeatureEvents'] : [])]
    settings: {
      AzureWebJobsStorage__accountName: names.hostStorage
      AzureWebJobsStorage__blobServiceUri: storageUrl(names.hostStorage, 'blob')
      AzureWebJobsStorage__queueServiceUri: storageUrl(names.hostStorage, 'queue')
      AzureWebJobsStorage__tableServiceUri: storageUrl(names.hostStorage, 'table')
      FeatureStorage__blobServiceUri: storageUrl(names.dataStorage, 'blob')
      FeatureStorage__queueServiceUri: storageUrl(names.dataStorage, 'queue')
      FeatureStorage__tableServiceUri: storageUrl(names.dataStorage, 'table')
      FeatureFunctions__Online: onlineStore
      FeatureSweepSchedule: '0 * * * * *'
      ORT_DISABLE_TELEMETRY: '1'
      COSMOS_DISABLE_IMDS_ACCESS: 'true'
      ...(withCosmos
        ? {
            FeatureCosmos__accountEndpoint: 'https://${names.cosmos}.documents.azure.com'
            // The app's identity may not read a container's throughput. A serverless one has 5,000 RU/s.
            FeatureFunctions__CosmosThroughput: string(cosmosMaxThroughput == 0 ? 5000 : cosmosMaxThroughput)
          }
        : {})
      ...(eventHubs
        ? {
            FeatureEvents__fullyQualifiedNamespace: '${names.eventHubNamespace}.servicebus.windows.net'
            FeatureEventHub: eventHub
          }
        : {})
      ...(empty(modelUrl) ? {} : { MODEL_URL: modelUrl })
      ...(modelKey == null
        ? {}
        : { MODEL_KEY: '@Microsoft.KeyVault(VaultName=${modelKey!.vault};SecretName=${modelKey!.name})' })
      ...appSettings
    }
  }
  dependsOn: [data, host, monitoring, cosmos, hub, key]
}

output name string = name
output app string = names.app
output url string = app.outputs.url

@description('With url and a key, this is the entry for profiles.yaml.')
output profile object = {
  storage_account: names.dataStorage
  ...(withCosmos ? { cosmos_account: names.cosmos } : {})
  ...(eventHubs ? { event_hub_namespace: names.eventHubNamespace, event_hub: eventHub } : {})
}
