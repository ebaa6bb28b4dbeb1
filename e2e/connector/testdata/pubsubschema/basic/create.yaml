apiVersion: pubsub.cnrm.cloud.google.com/v1beta1
kind: PubSubSchema
metadata:
  name: schema-${uniqueId}
spec:
  projectRef:
    external: ${projectId}
  type: AVRO
  definition: '{"type":"record","name":"Order","fields":[{"name":"id","type":"string"}]}'
