// Roles on one container of a storage account.

import { Grant, assignment } from '../roles.bicep'

param account string
param name string
param grants Grant[]

resource container 'Microsoft.Storage/storageAccounts/blobServices/containers@2024-01-01' existing = {
  name: '${account}/default/${name}'
}

resource access 'Microsoft.Authorization/roleAssignments@2022-04-01' = [
  for grant in grants: {
    scope: container
    name: guid(container.id, grant.principalId, grant.role)
    properties: assignment(grant)
  }
]
