openapi: 3.1.0
info:
  title: FeatureFunctions
  version: "1"
  description: The routes of one deployment. Instants are ISO 8601, in UTC unless they have an offset. Later releases may add members to any answer.
servers: [{ url: /api }]
security: [{ functionKey: [] }]

paths:
  /health:
    get:
      operationId: Health
      summary: Says whether the app can serve.
      security: []
      responses:
        "200": { description: It can., content: { application/json: { schema: { type: object, required: [status], properties: { status: { const: ok } } } } } }
        default: &problem { $ref: "#/components/responses/Problem" }

  /predict/{service}:
    post:
      operationId: Predict
      summary: Joins the request's values with stored features, and asks the model.
      parameters: [&service { $ref: "#/components/parameters/service" }, &at { $ref: "#/components/parameters/at" }]
      requestBody:
        required: true
        description: The service's keys and request values by name, or an array of up to 1,000 such objects.
        content: { application/json: { schema: { oneOf: [&values { $ref: "#/components/schemas/Values" }, { type: array, maxItems: 1000, items: *values }] } } }
      responses:
        "200":
          description: One prediction, or an array in the request's order.
          headers: &modelVersion { Model-Version: { description: The built-in model that answered., schema: { type: integer } } }
          content: { application/json: { schema: { oneOf: [&prediction { $ref: "#/components/schemas/Prediction" }, { type: array, items: *prediction }] } } }
        default: *problem

  /get-online-features:
    post:
      operationId: GetOnlineFeatures
      summary: Reads features, in the form of Feast's feature server.
      parameters: [*at]
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [entities]
              properties:
                features: { type: [array, "null"], items: &text { type: string }, description: "References of the form view:feature or view:*." }
                feature_service: { type: [string, "null"], description: In place of features. }
                entities: { type: object, additionalProperties: &column { type: array, items: &value { $ref: "#/components/schemas/Value" } } }
                full_feature_names: { type: [boolean, "null"] }
      responses:
        "200": { description: "One result for each column, keys first.", content: { application/json: { schema: { $ref: "#/components/schemas/OnlineFeatures" } } } }
        default: *problem

  /models/{service}/score:
    post:
      operationId: Score
      summary: Asks the built-in model alone.
      parameters: [*service]
      requestBody:
        required: true
        content: { application/json: { schema: { type: object, required: [instances], properties: { instances: { type: array, maxItems: 1000, items: *column } } } } }
      responses:
        "200":
          description: One answer for each instance.
          headers: *modelVersion
          content: { application/json: { schema: { type: object, required: [predictions], properties: { predictions: { type: array, items: &number { type: number } } } } } }
        default: *problem

  /models/{service}:
    get:
      operationId: ListModels
      summary: Lists the newest 20 models of a service, and the one in use.
      parameters: [*service]
      responses:
        "200":
          description: Newest first.
          content:
            application/json:
              schema:
                type: object
                required: [current, versions]
                properties: { current: &maybeCount { type: [integer, "null"] }, versions: { type: array, items: { $ref: "#/components/schemas/Model" } } }
        default: *problem

  /events/{source}:
    post:
      operationId: PostEvents
      summary: Streams events. A bad one becomes a dead letter.
      security: [{ systemKey: [] }]
      parameters: [&source { $ref: "#/components/parameters/source" }]
      requestBody:
        required: true
        description: Objects with the source's column names, up to 16 MB.
        content:
          application/json: { schema: { oneOf: [{ type: object }, { type: array, items: { type: object } }] } }
          application/x-ndjson: { schema: *text }
      responses:
        "202":
          description: The events cannot be lost any more.
          content: { application/json: { schema: { type: object, required: [accepted, rejected], properties: { accepted: &count { type: integer }, rejected: *count, erased: *count } } } }
        default: *problem

  /dead-letters:
    get:
      operationId: ListDeadLetters
      summary: Lists the newest 100 dead letters.
      responses:
        "200": { description: Newest first., content: { application/json: { schema: { type: array, items: { $ref: "#/components/schemas/DeadLetter" } } } } }
        default: *problem

  /dead-letters/replay:
    post:
      operationId: ReplayDeadLetters
      summary: Tries dead letters again under the definitions in force.
      security: &master [{ masterKey: [] }]
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              properties:
                source: { type: [string, "null"], description: Only the letters that name this source. }
                as: { type: [string, "null"], description: Replay them as events of this source. }
                after: { type: [string, "null"], description: The last answer's next. }
      responses:
        "200":
          description: Until next is null there is more to do.
          content:
            application/json:
              schema:
                type: object
                required: [accepted, rejected, sources, next]
                properties: { accepted: *count, rejected: *count, sources: &texts { type: array, items: *text }, next: &maybeText { type: [string, "null"] } }
        default: *problem

  /definitions:
    get:
      operationId: GetDefinitions
      summary: Describes the definitions in force.
      responses:
        "200": { description: Without an outside model's address and key., content: { application/json: { schema: { $ref: "#/components/schemas/Definitions" } } } }
        default: *problem
    put:
      operationId: Apply
      summary: Puts definitions in force, and starts the jobs that they need.
      security: *master
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [yaml]
              properties:
                yaml: { type: string, description: The text of features.yaml. }
                lookups: { type: [object, "null"], additionalProperties: *text, description: The text of each lookup file by its path. }
                delete_data: { type: boolean, description: Allows the removal of views and sources. }
                replace: { type: boolean, description: Under featurefn dev it lets a view change its meaning in place. }
      responses:
        "200":
          description: What changed.
          content:
            application/json:
              schema:
                type: object
                required: [revision, changes, jobs, warnings]
                properties:
                  revision: *count
                  changes: { type: array, items: { type: object, properties: { kind: *text, name: *text, action: { enum: [add, change, remove] }, summary: *text } } }
                  jobs: &jobs { type: array, items: &job { $ref: "#/components/schemas/Job" } }
                  warnings: { type: array, items: *text }
        default: *problem

  /uploads/{source}:
    put:
      operationId: PutUploadBlock
      summary: Sends one block of a file.
      security: *master
      parameters:
        - *source
        - &name { name: name, in: query, required: true, schema: *text, description: The file's path within the source's folder. }
        - &upload { name: upload, in: query, required: true, schema: { type: string, format: uuid }, description: The same in all requests of one upload. }
        - { name: block, in: query, required: true, schema: { type: integer, minimum: 0, maximum: 49999 } }
      requestBody: { required: true, description: Up to 16 MB., content: { application/octet-stream: {} } }
      responses:
        "204": { description: The block waits for the commit. }
        default: *problem
    post:
      operationId: CommitUpload
      summary: Joins the blocks into the file, and starts its job.
      security: *master
      parameters: [*source, *name, *upload, { name: blocks, in: query, required: true, schema: { type: integer, minimum: 1, maximum: 50000 } }]
      responses:
        "202": &oneJob { description: The job., content: { application/json: { schema: *job } } }
        default: *problem

  /jobs:
    get:
      operationId: ListJobs
      summary: Lists the newest 100 jobs.
      responses:
        "200": { description: Newest first., content: { application/json: { schema: *jobs } } }
        default: *problem
    post:
      operationId: StartJobs
      summary: Starts jobs.
      security: *master
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [kind]
              properties:
                kind: { enum: [materialize, rebuild, refill, upload, training_set, withdraw, erase] }
                path: { type: [string, "null"], description: "For an upload or a training set, the blob within its container. For a withdrawal, the file or folder within the source's folder." }
                source: { type: [string, "null"], description: For the other kinds. By default every source. }
                entity: { type: [string, "null"], description: For an erasure. }
                keys: { type: [array, "null"], items: { type: array, items: { type: string } }, description: "For an erasure, each key as the texts of its parts." }
                files: { type: [array, "null"], items: { type: string }, description: "For an upload whose path is a folder, all the blobs that it consists of, by their paths within it." }
      responses:
        "202": { description: "One job for the blob or for each source. For a folder, its batch and then one job for each file.", content: { application/json: { schema: *jobs } } }
        default: *problem

  /jobs/{id}:
    get:
      operationId: GetJob
      summary: Gives one job.
      parameters: [&id { name: id, in: path, required: true, schema: *text }]
      responses: { "200": *oneJob, default: *problem }

  /jobs/{id}/rejected:
    get:
      operationId: GetRejectedRows
      summary: Gives all the rows that a job set aside.
      parameters: [*id]
      responses:
        "200": { description: "The columns are line, column, reason and row.", content: { text/csv: {} } }
        default: *problem

  /jobs/{id}/rejected/first:
    get:
      operationId: GetFirstRejectedRows
      summary: Gives the first 100 rows that a job set aside.
      parameters: [*id]
      responses:
        "200":
          description: The rows.
          content:
            application/json:
              schema: { type: array, items: { type: object, required: [line, column, reason, row], properties: { line: *count, column: *maybeText, reason: *text, row: *text } } }
        default: *problem

  /views:
    get:
      operationId: ListViews
      summary: Says how fresh each view is.
      responses:
        "200": { description: In the order of the definitions., content: { application/json: { schema: { type: array, items: { $ref: "#/components/schemas/Freshness" } } } } }
        default: *problem

  /views/{view}/keys:
    get:
      operationId: GetViewKeys
      summary: Gives up to 20 of the busiest keys among the newest events.
      parameters: [&view { name: view, in: path, required: true, schema: *text }]
      responses:
        "200": { description: Each key as the texts of its parts., content: { application/json: { schema: { type: array, items: *texts } } } }
        default: *problem

  /views/{view}/series:
    get:
      operationId: GetSeries
      summary: Gives a feature of one key over time, from history.
      parameters:
        - *view
        - &feature { name: feature, in: query, required: true, schema: *text }
        - { name: key, in: query, required: true, schema: *texts, description: Once for each of the view's keys in order. }
        - &period { name: period, in: query, schema: &periodText { $ref: "#/components/schemas/Period" } }
      responses:
        "200":
          description: Up to about 2,000 points in time order.
          content:
            application/json:
              schema: { type: array, items: { type: object, required: [at, value], properties: { at: &instant { type: string, format: date-time }, value: *value } } }
        default: *problem

  /views/{view}/distribution:
    get:
      operationId: GetDistribution
      summary: Describes a feature over the rows of its feature table.
      parameters: [*view, *feature, *period]
      responses:
        "200":
          description: Its summary and histogram.
          content:
            application/json:
              schema:
                type: object
                required: [summary, bins]
                properties:
                  summary: &summary { $ref: "#/components/schemas/Summary" }
                  bins: { type: array, items: { type: object, required: [label, share], properties: { label: *text, share: *number } } }
        default: *problem

  /views/{view}/summary:
    get:
      operationId: GetViewSummary
      summary: Gives the newest rows of a view's feature table, and describes each feature over all its rows.
      parameters: [*view]
      responses:
        "200":
          description: A list is described by its length.
          content:
            application/json:
              schema:
                type: object
                required: [columns, rows, features]
                properties:
                  columns: { type: array, items: *text }
                  rows: { type: array, items: { type: array } }
                  features:
                    type: array
                    items:
                      type: object
                      required: [name, summary, commonest]
                      properties:
                        name: *text
                        summary: *summary
                        commonest: { type: [object, "null"], properties: { label: *text, share: *number } }
        default: *problem

  /serving-log:
    get:
      operationId: GetServingLog
      summary: Counts each service's logged and dropped predictions.
      parameters: [&since { name: since, in: query, schema: { type: string, default: 7d }, description: How far back the serving log is read. }]
      responses:
        "200": { description: One for each service., content: { application/json: { schema: &logs { type: array, items: { $ref: "#/components/schemas/LogSummary" } } } } }
        default: *problem

  /verify:
    get:
      operationId: Verify
      summary: Compares about 2,000 keys of each view, and the newest 20,000 predictions of each service, with history.
      parameters: [*since]
      responses:
        "200":
          description: Also when it finds faults.
          content:
            application/json:
              schema:
                type: object
                required: [passed, features, logs, tables, lateness]
                properties:
                  passed: &flag { type: boolean }
                  features: { type: array, items: { $ref: "#/components/schemas/FeatureCheck" } }
                  logs: *logs
                  tables: { type: array, items: { $ref: "#/components/schemas/TableCheck" } }
                  lateness: { type: array, items: { $ref: "#/components/schemas/FeatureLateness" } }
        default: *problem

  /drift:
    get:
      operationId: Drift
      summary: Compares features between two periods, or a model's training rows with its traffic.
      parameters:
        - { name: service, in: query, schema: *text, description: Compare its inputs and not the views' features. }
        - { name: features, in: query, schema: *text, description: "Only these: view:feature or view:*, comma-separated." }
        - { name: baseline, in: query, schema: *periodText, description: By default the model's training rows or all before the current period. }
        - { name: current, in: query, schema: *periodText, description: By default the service's traffic or the last 7 days of history. }
        - *since
        - { name: threshold, in: query, schema: { type: number, exclusiveMinimum: 0, default: 0.2 } }
      responses:
        "200":
          description: Also when it finds drift.
          content:
            application/json:
              schema:
                type: object
                required: [drifted, baseline, current, threshold, features]
                properties: { drifted: *flag, baseline: *text, current: *text, threshold: *number, features: { type: array, items: { $ref: "#/components/schemas/FeatureDrift" } } }
        default: *problem

  /console/{file}:
    get:
      operationId: Console
      summary: Gives a file of the console. /console alone gives its page, and openapi.json is this description.
      security: []
      parameters: [{ name: file, in: path, required: true, schema: *text }]
      responses:
        "200": { description: The file., content: { text/html: {}, text/javascript: {}, text/css: {}, text/plain: {}, image/svg+xml: {}, application/json: {} } }
        default: *problem

components:
  securitySchemes:
    functionKey: { type: apiKey, in: header, name: x-functions-key, description: "The function's own key, a host key or the master key. featurefn dev asks for none." }
    systemKey: { type: apiKey, in: header, name: x-functions-key, description: A system key or the master key. }
    masterKey: { type: apiKey, in: header, name: x-functions-key, description: The master key. }

  parameters:
    service: { name: service, in: path, required: true, schema: *text }
    source: { name: source, in: path, required: true, schema: *text }
    at: { name: at, in: query, schema: *text, description: The instant at which features are read. By default now. }

  responses:
    Problem:
      description: A caller's mistake is 4xx. The Functions host refuses a key with 401 or 403 and no body.
      content:
        application/problem+json:
          schema: { type: object, required: [status, detail], properties: { type: *text, title: *text, status: *count, detail: *text } }

  schemas:
    Value: { type: [string, number, boolean, array, "null"], description: "Dates and instants are strings, and lists are arrays." }
    Values: { type: object, additionalProperties: *value }
    Period: { type: string, description: "A month (2024-01), a day (2024-01-15), or FROM..TO with TO left out of it and either end optional." }
    Status: { enum: [PRESENT, NOT_FOUND, OUTSIDE_MAX_AGE] }
    Prediction:
      type: object
      required: [prediction, inputs, statuses]
      properties:
        prediction: { description: "A probability, a number, or whatever an outside endpoint answered." }
        inputs: *values
        statuses: { type: object, additionalProperties: &status { $ref: "#/components/schemas/Status" } }
    OnlineFeatures:
      type: object
      required: [metadata, results]
      properties:
        metadata: { type: object, required: [feature_names], properties: { feature_names: *texts } }
        results:
          type: array
          items:
            type: object
            required: [values, statuses, event_timestamps]
            properties: { values: *column, statuses: { type: array, items: *status }, event_timestamps: { type: array, items: *instant } }
    Job:
      type: object
      required: [id, kind, subject, arrival, status, progress, rows, accepted, rejected, has_ended]
      properties:
        id: *text
        kind: { enum: [upload, materialize, backfill, rebuild, refill, purge, training_set, withdraw, batch, erase] }
        subject: { type: string, description: The source or the service. }
        arrival: *instant
        status: { enum: [queued, running, succeeded, failed, superseded] }
        has_ended: *flag
        path: *maybeText
        e_tag: *maybeText
        bytes: *maybeCount
        batch: { type: [string, "null"], description: "For an upload, the job that takes it in together with others." }
        revision: *maybeCount
        step: *maybeText
        progress: { type: number, minimum: 0, maximum: 1 }
        rows: *count
        accepted: *count
        rejected: *count
        future: { type: integer, description: Accepted rows whose event time is later than their arrival. }
        repeats: *count
        replaced: *count
        withdrawn: *count
        erased: *count
        restored: *count
        keys: *count
        keys_done: *count
        seconds_left: *maybeCount
        streamed: *count
        history_version: *maybeCount
        output: *maybeText
        error: *maybeText
        warning: *maybeText
        notice: { type: [string, "null"], description: "For an upload that succeeded, why rows may count twice." }
        finished: &maybeInstant { type: [string, "null"], format: date-time }
        keys_started: *maybeInstant
    FeatureLateness:
      type: object
      required: [view, feature, compared, changed, median_seconds, p99_seconds]
      properties:
        view: *text
        feature: *text
        compared: *count
        changed: { type: number, minimum: 0, maximum: 1, description: The share of values that differ in an as-known training set. }
        median_seconds: { type: [number, "null"] }
        p99_seconds: { type: [number, "null"] }
    TableCheck:
      type: object
      description: A source's history, or with a view that view's feature table.
      required: [source, view, rows, problem]
      properties: { source: *text, view: *maybeText, rows: *count, problem: *maybeText }
    DeadLetter:
      type: object
      required: [source, arrival, origin, position, column, reason, event]
      properties: { source: *text, arrival: *instant, origin: *text, position: *count, column: *maybeText, reason: *text, event: *text }
    NamedValue:
      type: object
      required: [name, type, formula, description]
      properties: { name: *text, type: &type { enum: [string, long, double, bool, date, timestamp, list<string>, list<long>, list<double>] }, formula: *maybeText, description: *maybeText }
    Definitions:
      type: object
      required: [project, description, revision, applied_at, sources, views, services]
      properties:
        project: *text
        description: *maybeText
        revision: *count
        applied_at: *instant
        sources: { type: array, items: { $ref: "#/components/schemas/Source" } }
        views: { type: array, items: { $ref: "#/components/schemas/View" } }
        services: { type: array, items: { $ref: "#/components/schemas/Service" } }
    Source:
      type: object
      required: [name, description, event_id, event_time, columns]
      properties:
        name: *text
        description: *maybeText
        event_id: *texts
        event_time: *maybeText
        columns: &named { type: array, items: { $ref: "#/components/schemas/NamedValue" } }
    View:
      type: object
      required: [name, description, source, entity, keys, where, window, ttl, online, features]
      properties:
        { name: *text, description: *maybeText, source: *text, entity: *text, keys: *named, where: *maybeText, window: *maybeText, ttl: *maybeText, online: *flag, features: *named }
    Service:
      type: object
      required: [name, description, keys, request, features, derived, inputs, training, protocol, log]
      properties:
        name: *text
        description: *maybeText
        keys: *named
        request: *named
        features: { type: array, items: { type: object, required: [name, view, feature], properties: { name: *text, view: *text, feature: *text } } }
        derived: *named
        inputs: *texts
        training: { type: [object, "null"], required: [source, where, label], properties: { source: *text, where: *maybeText, label: *text } }
        protocol: { type: [string, "null"], description: Of an outside model. }
        log: { type: number, description: The share of predictions that are logged. }
    Model:
      type: object
      required: [version, service, task, trainer, inputs, created_at, training]
      properties:
        format_version: *count
        version: *count
        service: *text
        task: { enum: [classification, regression, score] }
        trainer: *text
        inputs: { type: array, items: { type: object, properties: { name: *text, type: *type, fingerprint: *text, median: &maybeNumber { type: [number, "null"] } } } }
        registry_revision: *count
        created_at: *instant
        sha256: *text
        answer_offset: *number
        training:
          type: [object, "null"]
          description: Null for an imported model.
          properties:
            split: *instant
            from: *maybeInstant
            to: *maybeInstant
            train_rows: *count
            test_rows: *count
            unlabelled_rows: *count
            table_versions: { type: object, additionalProperties: *count }
            view_fingerprints: { type: object, additionalProperties: *text }
            regression: { type: [object, "null"], properties: { rmse: *number, mae: *number, r2: *maybeNumber } }
            warnings: { type: [array, "null"], items: *text }
            importance: { type: [array, "null"], items: { type: object, required: [input, loss], properties: { input: *text, loss: *number } }, description: "For each input, how much worse the test rows score once its values are shuffled." }
            as_known: { type: boolean }
            ordinary: { type: [object, "null"], description: "For a model trained as known, the score on the ordinary set.", properties: { auc: *maybeNumber, rmse: *maybeNumber } }
            classification:
              type: [object, "null"]
              properties:
                auc: *number
                roc: { type: array, items: { type: object, properties: { false_positive_rate: *number, true_positive_rate: *number } } }
                confusion_matrix:
                  type: object
                  properties: { threshold: *number, true_positives: *count, false_positives: *count, false_negatives: *count, true_negatives: *count }
    Freshness:
      type: object
      required: [view, rows, newest_event, updated, is_current, waiting_batches, waiting_since]
      properties:
        view: *text
        rows: *count
        newest_event: *maybeInstant
        updated: *maybeInstant
        is_current: { type: boolean, description: Whether it reflects all of its source's history. }
        waiting_batches: { type: integer, description: Streamed and not yet in history. }
        waiting_since: *maybeInstant
    Summary:
      type: object
      required: [rows, null_share, quantiles]
      properties:
        rows: *count
        null_share: *maybeNumber
        quantiles: { type: [object, "null"], properties: { min: *number, p05: *number, p25: *number, p50: *number, p75: *number, p95: *number, max: *number } }
    LogSummary:
      type: object
      required: [service, share, logged, dropped, latest]
      properties: { service: *text, share: *number, logged: *count, dropped: *count, latest: *maybeInstant }
    FeatureCheck:
      type: object
      required: [view, feature, service, compared, matched, late, repaired, unsure, faults, match_rate, examples]
      properties:
        view: *text
        feature: *text
        service: { type: [string, "null"], description: The service whose log was compared. Null for the online store. }
        compared: *count
        matched: *count
        late: *count
        repaired: *count
        unsure: *count
        faults: *count
        match_rate: *maybeNumber
        examples:
          type: array
          items:
            type: object
            required: [verdict, key, at, served, history, problem]
            properties: { verdict: { enum: [late, repaired, unsure, fault] }, key: *text, at: *instant, served: *maybeText, history: *maybeText, problem: *maybeText }
    FeatureDrift:
      type: object
      required: [feature, psi, drifted, baseline, current, bins]
      properties:
        feature: *text
        psi: { type: [number, "null"], description: The population stability index. Null with fewer than 100 rows on a side. }
        drifted: *flag
        baseline: *summary
        current: *summary
        baseline_period: *maybeText
        current_period: *maybeText
        bins: { type: array, items: { type: object, required: [label, baseline, current], properties: { label: *text, baseline: *number, current: *number } } }
