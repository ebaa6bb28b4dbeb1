apiVersion: pubsub.cnrm.cloud.google.com/v1beta1
kind: PubSubSubscription
metadata:
  annotations:
    cnrm.cloud.google.com/project-id: ${projectId}
    cnrm.cloud.google.com/state-into-spec: absent
  finalizers:
  - cnrm.cloud.google.com/finalizer
  generation: 2
  labels:
    team: payments
  name: subscription-${uniqueId}
  namespace: ${uniqueId}
spec:
  ackDeadlineSeconds: 30
  deadLetterPolicy:
    deadLetterTopicRef:
      external: projects/${projectId}/topics/buried-${uniqueId}
    maxDeliveryAttempts: 7
  enableExactlyOnceDelivery: false
  enableMessageOrdering: true
  expirationPolicy:
    ttl: ""
  filter: attributes.kind = "order"
  messageRetentionDuration: 172800s
  resourceID: named-${uniqueId}
  retainAckedMessages: false
  retryPolicy:
    maximumBackoff: 120s
    minimumBackoff: 2s
  topicRef:
    name: topic-${uniqueId}
status:
  appliedSpec:
    ackDeadlineSeconds: 30
    deadLetterPolicy:
      deadLetterTopicRef: projects/${projectId}/topics/buried-${uniqueId}
      maxDeliveryAttempts: 7
    enableExactlyOnceDelivery: false
    enableMessageOrdering: true
    expirationPolicy:
      ttl: ""
    filter: attributes.kind = "order"
    labels:
      managed-by-cnrm: "true"
      team: payments
    messageRetentionDuration: 172800s
    resourceID: named-${uniqueId}
    retainAckedMessages: false
    retryPolicy:
      maximumBackoff: 120s
      minimumBackoff: 2s
    topicRef: projects/${projectId}/topics/topic-${uniqueId}
  conditions:
  - lastTransitionTime: "${time}"
    message: The resource is as declared.
    reason: UpToDate
    status: "True"
    type: Ready
  externalRef: projects/${projectId}/subscriptions/named-${uniqueId}
  observedGeneration: 2
  observedState:
    ackDeadlineSeconds: 30
    deadLetterPolicy:
      deadLetterTopicRef:
        external: projects/${projectId}/topics/buried-${uniqueId}
      maxDeliveryAttempts: 7
    enableMessageOrdering: true
    filter: attributes.kind = "order"
    messageRetentionDuration: 172800s
    retryPolicy:
      maximumBackoff: 120s
      minimumBackoff: 2s
    topicRef:
      external: projects/${projectId}/topics/topic-${uniqueId}
  stateIntoSpec: absent
