apiVersion: pubsub.cnrm.cloud.google.com/v1beta1
kind: PubSubTopic
metadata:
  name: topic-${uniqueId}
  labels:
    team: shop
    tier: gold
    app.kubernetes.io/name: web
spec:
  resourceID: named-${uniqueId}
  kmsKeyRef:
    external: projects/${projectId}/locations/us-central1/keyRings/syncline/cryptoKeys/first
  messageRetentionDuration: 3600s
  messageStoragePolicy:
    allowedPersistenceRegions: [us-east1, us-central1]
    enforceInTransit: true
  schemaSettings:
    schemaRef:
      name: first-${uniqueId}
    encoding: JSON
