apiVersion: pubsub.cnrm.cloud.google.com/v1beta1
kind: PubSubTopic
metadata:
  name: topic-${uniqueId}
  labels:
    team: payments
spec:
  resourceID: named-${uniqueId}
  kmsKeyRef:
    external: projects/${projectId}/locations/us-central1/keyRings/syncline/cryptoKeys/second
  messageRetentionDuration: 7200s
  messageStoragePolicy:
    allowedPersistenceRegions: [us-central1]
    enforceInTransit: false
  schemaSettings:
    schemaRef:
      name: second-${uniqueId}
    encoding: BINARY
