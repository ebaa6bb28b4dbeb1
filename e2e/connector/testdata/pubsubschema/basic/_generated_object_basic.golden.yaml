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
  definition: "{\"type\":\"record\",\"name\":\"Order\",\"fields\":[{\"name\":\"id\",\"type\":\"string\"},{\"name\":\"note\",\"type\":\"string\",\"default\":\"\"}]}"
  projectRef:
    external: ${projectId}
  type: AVRO
status:
  appliedSpec:
    definition: "{\"type\":\"record\",\"name\":\"Order\",\"fields\":[{\"name\":\"id\",\"type\":\"string\"},{\"name\":\"note\",\"type\":\"string\",\"default\":\"\"}]}"
    projectRef: projects/${projectId}
    type: AVRO
  conditions:
  - lastTransitionTime: "${time}"
    message: The resource is as declared.
    reason: UpToDate
    status: "True"
    type: Ready
  externalRef: projects/${projectId}/schemas/schema-${uniqueId}
  observedGeneration: 2
  observedState:
    definition: "{\"type\":\"record\",\"name\":\"Order\",\"fields\":[{\"name\":\"id\",\"type\":\"string\"},{\"name\":\"note\",\"type\":\"string\",\"default\":\"\"}]}"
    type: AVRO
  stateIntoSpec: absent
