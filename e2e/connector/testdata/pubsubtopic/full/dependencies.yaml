apiVersion: pubsub.cnrm.cloud.google.com/v1beta1
kind: PubSubSchema
metadata:
  name: first-${uniqueId}
spec:
  projectRef:
    external: ${projectId}
  type: AVRO
  definition: '{"type":"record","name":"Order","fields":[{"name":"id","type":"string"}]}'
---
apiVersion: pubsub.cnrm.cloud.google.com/v1beta1
kind: PubSubSchema
metadata:
  name: second-${uniqueId}
spec:
  projectRef:
    external: ${projectId}
  type: AVRO
  definition: '{"type":"record","name":"Order","fields":[{"name":"id","type":"string"}]}'
