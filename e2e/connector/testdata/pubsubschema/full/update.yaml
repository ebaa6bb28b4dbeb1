apiVersion: pubsub.cnrm.cloud.google.com/v1beta1
kind: PubSubSchema
metadata:
  name: schema-${uniqueId}
spec:
  resourceID: named-${uniqueId}
  projectRef:
    external: projects/${projectId}
  type: PROTOCOL_BUFFER
  definition: 'syntax = "proto3"; message Order { string id = 1; string note = 2; }'
