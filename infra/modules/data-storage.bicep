// The account that holds everything worth keeping. docs/storage.md lists its content.

import { roles, toEach, toIdentity } from '../roles.bicep'

param name string
param location string
param redundancy string
param undeleteDays int
param app string
param operators string[]
param producers string[]
param readers string[]

module account 'account.bicep' = {
  params: {
    name: name
    location: location
    redundancy: redundancy
    undeleteDays: undeleteDays
    containers: ['uploads', 'requests', 'training-sets', 'offline', 'models', 'work']
    tables: ['registry', 'jobs', 'online']
    grants: [
      // The blob trigger asks for the owner's role, and keeps its queues in the account that it watches.
      ...toIdentity(app, [roles.blobOwner, roles.queueContributor, roles.tableContributor])
      // Commands write blobs themselves, but change tables only through the app.
      ...toEach(operators, roles.blobContributor)
      ...toEach(operators, roles.tableReader)
      // Spark needs a SAS, and with no account key only this role can sign one. It opens nothing that its signer cannot read.
      ...toEach(readers, roles.blobDelegator)
    ]
  }
}

module uploading 'container-access.bicep' = {
  params: { account: name, name: 'uploads', grants: toEach(producers, roles.blobContributor) }
  dependsOn: [account]
}

module reading 'container-access.bicep' = [
  for container in ['offline', 'training-sets']: {
    params: { account: name, name: container, grants: toEach(readers, roles.blobReader) }
    dependsOn: [account]
  }
]
