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
  ackDeadlineSeconds: 30
  topicRef:
    name: topic-${uniqueId}
status:
  appliedSpec:
    ackDeadlineSeconds: 30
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
    ackDeadlineSeconds: 30
    expirationPolicy:
      ttl: 2678400s
    messageRetentionDuration: 604800s
    topicRef:
      external: projects/${projectId}/topics/topic-${uniqueId}
  stateIntoSpec: absent
