// Azure's built-in roles, by their definition ids.

@export()
var roles = {
  blobOwner: 'b7e6dc6d-f1e8-4753-8033-0f276bb0955b'
  blobContributor: 'ba92f5b4-2d11-453d-a403-e96b0029c9fe'
  blobReader: '2a2b9908-6ea1-4ae2-8e65-a410df84e7d1'
  blobDelegator: 'db58b8e5-c6ad-4a2a-8342-4190687cbf4a'
  queueContributor: '974c5e8b-45b9-4653-ba55-5f855dd0fb88'
  tableContributor: '0a9a7e1f-b9d0-4cc4-a60d-0319b160aaa3'
  tableReader: '76199698-9eea-4c19-bc75-cec21354c6b6'
  eventReceiver: 'a638d3c7-ab3a-418d-83e6-5f17a39d4fde'
  eventSender: '2b629674-e913-4c01-ae53-ef4638d8f975'
  metricsPublisher: '3913510d-42f4-4e42-8a64-420c390055eb'
  secretsUser: '4633458b-17de-408a-b874-0445c86b69e6'
  dataScientist: 'f6c7c914-8db3-469d-8ca1-694a8f32e121'
}

@export()
type Grant = {
  principalId: string
  role: string

  @description('Set for an identity that this deployment makes, which Entra ID may not know of yet.')
  principalType: 'ServicePrincipal'?
}

@export()
func toIdentity(principalId string, granted string[]) Grant[] =>
  map(granted, role => { principalId: principalId, role: role, principalType: 'ServicePrincipal' })

@export()
func toEach(principalIds string[], role string) Grant[] => map(principalIds, id => { principalId: id, role: role })

@export()
func assignment(grant Grant) object => {
  principalId: grant.principalId
  principalType: grant.?principalType
  roleDefinitionId: subscriptionResourceId('Microsoft.Authorization/roleDefinitions', grant.role)
}
