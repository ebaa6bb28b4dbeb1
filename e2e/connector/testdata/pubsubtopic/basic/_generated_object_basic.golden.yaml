apiVersion: pubsub.cnrm.cloud.google.com/v1beta1
kind: PubSubTopic
metadata:
  annotations:
    cnrm.cloud.google.com/project-id: ${projectId}
    cnrm.cloud.google.com/state-into-spec: absent
  finalizers:
  - cnrm.cloud.google.com/finalizer
  generation: 2
  name: topic-${uniqueId}
  namespace: ${uniqueId}
spec:
  messageRetentionDuration: 3600s
status:
  appliedSpec:
    labels:
      managed-by-cnrm: "true"
    messageRetentionDuration: 3600s
  conditions:
  - lastTransitionTime: "${time}"
    message: The resource is as declared.
    reason: UpToDate
    status: "True"
    type: Ready
  externalRef: projects/${projectId}/topics/topic-${uniqueId}
  observedGeneration: 2
  observedState:
    messageRetentionDuration: 3600s
  stateIntoSpec: absent
