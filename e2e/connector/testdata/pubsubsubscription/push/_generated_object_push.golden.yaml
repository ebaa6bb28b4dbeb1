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
  pushConfig:
    attributes:
      x-goog-version: v1
    noWrapper:
      writeMetadata: false
    oidcToken:
      audience: second
      serviceAccountEmail: second@${projectId}.iam.gserviceaccount.com
    pushEndpoint: https://example.com/second
  topicRef:
    name: topic-${uniqueId}
status:
  appliedSpec:
    labels:
      managed-by-cnrm: "true"
    pushConfig:
      attributes:
        x-goog-version: v1
      noWrapper:
        writeMetadata: false
      oidcToken:
        audience: second
        serviceAccountEmail: second@${projectId}.iam.gserviceaccount.com
      pushEndpoint: https://example.com/second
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
    expirationPolicy:
      ttl: 2678400s
    messageRetentionDuration: 604800s
    pushConfig:
      attributes:
        x-goog-version: v1
      oidcToken:
        audience: second
        serviceAccountEmail: second@${projectId}.iam.gserviceaccount.com
      pushEndpoint: https://example.com/second
    topicRef:
      external: projects/${projectId}/topics/topic-${uniqueId}
  stateIntoSpec: absent
