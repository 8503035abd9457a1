// docs/operating.md says what to do about each of these.

@export()
type Limits = {
  @minValue(1)
  onlineLagSeconds: int

  @minValue(1)
  stalledJobMinutes: int

  @minValue(0)
  @maxValue(99)
  failedPredictionsPercent: int
}

type Rule = { name: string, severity: int, description: string, query: string, dimension: string? }

param name string
param location string
param insightsId string
param topicId string
param emails string[]
param limits Limits
param staleAfterMinutes int
param staleAfterMinutesBySource object

func metric(metricName string) string =>
  'customMetrics | where name == "${metricName}" | extend source = tostring(customDimensions.source)'

var staleLimit = 'coalesce(tolong(dynamic(${string(staleAfterMinutesBySource)})[source]), ${staleAfterMinutes})'

var predictions = join(
  [
    'customMetrics | where name == "featurefn.predict.failed" or name == "featurefn.predict.duration"'
    'extend service = tostring(customDimensions.service)'
    'summarize failures = sumif(valueSum, name endswith ".failed"), calls = sumif(valueCount, name endswith ".duration") by service'
  ],
  ' | '
)

// Each query gives one row for each source, or each service, that is in trouble.
var rules Rule[] = [
  {
    name: 'failed-jobs'
    severity: 1
    description: 'A job failed. Run featurefn jobs to see why.'
    query: '${metric('featurefn.jobs.failed')} | summarize jobs = sum(valueSum) by source | where jobs > 0'
  }
  {
    name: 'dead-letters'
    severity: 2
    description: 'Streamed events were set aside. Run featurefn dead-letters to see why.'
    query: '${metric('featurefn.events.dead_lettered')} | summarize events = sum(valueSum) by source | where events > 0'
  }
  {
    name: 'stale-features'
    severity: 2
    description: 'A source has taken in no data for longer than it should.'
    query: '${metric('featurefn.source.staleness')} | summarize minutes = max(valueMax) / 60 by source | where minutes > ${staleLimit}'
  }
  {
    name: 'online-lag'
    severity: 1
    description: 'Streamed events are stored but not online, so predictions use old values.'
    query: '${metric('featurefn.events.online_lag')} | summarize lag = max(valueMax) by source | where lag > ${limits.onlineLagSeconds}'
  }
  {
    name: 'stalled-jobs'
    severity: 1
    description: 'A job does not advance. Run featurefn jobs to see at which step.'
    // The least, since a job that has long waited its turn looks stalled in the instant between two others.
    query: '${metric('featurefn.jobs.stalled')} | summarize minutes = min(valueMin) / 60 by source | where minutes > ${limits.stalledJobMinutes}'
  }
  {
    name: 'failed-predictions'
    severity: 1
    description: 'Predictions fail through no fault of their callers. Call /api/health, and look at the model.'
    query: '${predictions} | where failures * 100 > calls * ${limits.failedPredictionsPercent}'
    dimension: 'service'
  }
  {
    name: 'silent'
    severity: 1
    description: 'The sweep has stopped reporting, so the other alerts cannot fire.'
    query: '${metric('featurefn.source.staleness')} | summarize reports = count() | where reports == 0 | extend source = "all"'
  }
]

resource recipients 'Microsoft.Insights/actionGroups@2023-01-01' = {
  name: name
  location: 'global'
  properties: {
    groupShortName: 'featurefn'
    enabled: true
    emailReceivers: [for (email, i) in emails: { name: 'email-${i}', emailAddress: email, useCommonAlertSchema: true }]
  }
}

resource alerts 'Microsoft.Insights/scheduledQueryRules@2023-12-01' = [
  for rule in rules: {
    name: '${name}-${rule.name}'
    location: location
    properties: {
      description: rule.description
      severity: rule.severity
      enabled: true
      scopes: [insightsId]
      // The window is wider than the step, since telemetry arrives minutes late.
      evaluationFrequency: 'PT5M'
      windowSize: 'PT15M'
      autoMitigate: true
      // The table does not exist until the app has sent something.
      skipQueryValidation: true
      criteria: {
        allOf: [
          {
            query: rule.query
            timeAggregation: 'Count'
            operator: 'GreaterThan'
            threshold: 0
            dimensions: [{ name: rule.?dimension ?? 'source', operator: 'Include', values: ['*'] }]
            failingPeriods: { numberOfEvaluationPeriods: 1, minFailingPeriodsToAlert: 1 }
          }
        ]
      }
      actions: { actionGroups: [recipients.id] }
    }
  }
]

resource undelivered 'Microsoft.Insights/metricAlerts@2018-03-01' = {
  name: '${name}-undelivered-blobs'
  location: 'global'
  properties: {
    description: 'Event Grid gave up on a blob trigger. Run scripts/deploy.sh again to renew its key.'
    severity: 3
    enabled: true
    scopes: [topicId]
    evaluationFrequency: 'PT15M'
    windowSize: 'PT1H'
    criteria: {
      'odata.type': 'Microsoft.Azure.Monitor.SingleResourceMultipleMetricCriteria'
      allOf: [
        {
          criterionType: 'StaticThresholdCriterion'
          name: 'undelivered'
          metricName: 'DeadLetteredCount'
          timeAggregation: 'Total'
          operator: 'GreaterThan'
          threshold: 0
        }
      ]
    }
    actions: [{ actionGroupId: recipients.id }]
  }
}
