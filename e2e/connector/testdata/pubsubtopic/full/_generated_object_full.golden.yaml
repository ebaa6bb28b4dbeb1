apiVersion: pubsub.cnrm.cloud.google.com/v1beta1
kind: PubSubTopic
metadata:
  annotations:
    cnrm.cloud.google.com/project-id: ${projectId}
    cnrm.cloud.google.com/state-into-spec: absent
  finalizers:
  - cnrm.cloud.google.com/finalizer
  generation: 2
  labels:
    team: payments
  name: topic-${uniqueId}
  namespace: ${uniqueId}
spec:
  kmsKeyRef:
    external: projects/${projectId}/locations/us-central1/keyRings/syncline/cryptoKeys/second
  messageRetentionDuration: 7200s
  messageStoragePolicy:
    allowedPersistenceRegions:
    - us-central1
    enforceInTransit: false
  resourceID: named-${uniqueId}
  schemaSettings:
    encoding: BINARY
    schemaRef:
      name: second-${uniqueId}
status:
  appliedSpec:
    kmsKeyRef: projects/${projectId}/locations/us-central1/keyRings/syncline/cryptoKeys/second
    labels:
      managed-by-cnrm: "true"
      team: payments
    messageRetentionDuration: 7200s
    messageStoragePolicy:
      allowedPersistenceRegions:
      - us-central1
      enforceInTransit: false
    resourceID: named-${uniqueId}
    schemaSettings:
      encoding: BINARY
      schemaRef: projects/${projectId}/schemas/second-${uniqueId}
  conditions:
  - lastTransitionTime: "${time}"
    message: The resource is as declared.
    reason: UpToDate
    status: "True"
    type: Ready
  externalRef: projects/${projectId}/topics/named-${uniqueId}
  observedGeneration: 2
  observedState:
    kmsKeyRef:
      external: projects/${projectId}/locations/us-central1/keyRings/syncline/cryptoKeys/second
    messageRetentionDuration: 7200s
    messageStoragePolicy:
      allowedPersistenceRegions:
      - us-central1
    schemaSettings:
      encoding: BINARY
      schemaRef:
        external: projects/${projectId}/schemas/second-${uniqueId}
  stateIntoSpec: absent
