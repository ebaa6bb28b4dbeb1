apiVersion: pubsub.cnrm.cloud.google.com/v1beta1
kind: PubSubSubscription
metadata:
  annotations:
    cnrm.cloud.google.com/project-id: ${projectId}
    cnrm.cloud.google.com/state-into-spec: absent
  finalizers:
  - cnrm.cloud.google.com/finalizer
  generation: 2
  name: subscription-${uniqueId}
  namespace: ${uniqueId}
spec:
  cloudStorageConfig:
    avroConfig:
      writeMetadata: false
    bucketRef:
      name: second-${uniqueId}
    filenamePrefix: out-
    filenameSuffix: .bin
    maxBytes: 2000
    maxDuration: 120s
  topicRef:
    name: topic-${uniqueId}
status:
  appliedSpec:
    cloudStorageConfig:
      avroConfig:
        writeMetadata: false
      bucketRef: projects/${projectId}/buckets/second-${uniqueId}
      filenamePrefix: out-
      filenameSuffix: .bin
      maxBytes: 2000
      maxDuration: 120s
    labels:
      managed-by-cnrm: "true"
    topicRef: projects/${projectId}/topics/topic-${uniqueId}
  conditions:
  - lastTransitionTime: "${time}"
    message: The resource is as declared.
    reason: UpToDate
    status: "True"
    type: Ready
  externalRef: projects/${projectId}/subscriptions/subscription-${uniqueId}
  observedGeneration: 2
  observedState:
    ackDeadlineSeconds: 10
    cloudStorageConfig:
      avroConfig: {}
      bucketRef:
        external: second-${uniqueId}
      filenamePrefix: out-
      filenameSuffix: .bin
      maxBytes: 2000
      maxDuration: 120s
      state: ACTIVE
    expirationPolicy:
      ttl: 2678400s
    messageRetentionDuration: 604800s
    topicRef:
      external: projects/${projectId}/topics/topic-${uniqueId}
  stateIntoSpec: absent
