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
  bigqueryConfig:
    dropUnknownFields: false
    tableRef:
      external: projects/${projectId}/datasets/syncline/tables/second
    useTopicSchema: false
    writeMetadata: false
  topicRef:
    external: topic-${uniqueId}
status:
  appliedSpec:
    bigqueryConfig:
      dropUnknownFields: false
      tableRef: projects/${projectId}/datasets/syncline/tables/second
      useTopicSchema: false
      writeMetadata: false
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
    bigqueryConfig:
      tableRef:
        external: ${projectId}.syncline.second
    expirationPolicy:
      ttl: 2678400s
    messageRetentionDuration: 604800s
    topicRef:
      external: projects/${projectId}/topics/topic-${uniqueId}
  stateIntoSpec: absent
