apiVersion: pubsub.cnrm.cloud.google.com/v1beta1
kind: PubSubSchema
metadata:
  annotations:
    cnrm.cloud.google.com/project-id: ${projectId}
    cnrm.cloud.google.com/state-into-spec: absent
  finalizers:
  - cnrm.cloud.google.com/finalizer
  generation: 2
  name: schema-${uniqueId}
  namespace: ${uniqueId}
spec:
  definition: syntax = "proto3"; message Order { string id = 1; string note = 2; }
  projectRef:
    external: projects/${projectId}
  resourceID: named-${uniqueId}
  type: PROTOCOL_BUFFER
status:
  appliedSpec:
    definition: syntax = "proto3"; message Order { string id = 1; string note = 2; }
    projectRef: projects/${projectId}
    resourceID: named-${uniqueId}
    type: PROTOCOL_BUFFER
  conditions:
  - lastTransitionTime: "${time}"
    message: The resource is as declared.
    reason: UpToDate
    status: "True"
    type: Ready
  externalRef: projects/${projectId}/schemas/named-${uniqueId}
  observedGeneration: 2
  observedState:
    definition: syntax = "proto3"; message Order { string id = 1; string note = 2; }
    type: PROTOCOL_BUFFER
  stateIntoSpec: absent
