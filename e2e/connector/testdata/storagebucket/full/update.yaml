apiVersion: storage.cnrm.cloud.google.com/v1beta1
kind: StorageBucket
metadata:
  name: bucket-${uniqueId}
  labels:
    team: payments
spec:
  resourceID: named-${uniqueId}
  location: us-central1
  storageClass: COLDLINE
  publicAccessPrevention: inherited
  uniformBucketLevelAccess: false
  requesterPays: false
  defaultEventBasedHold: false
  versioning:
    enabled: false
  encryption:
    kmsKeyRef:
      external: projects/${projectId}/locations/us-central1/keyRings/syncline/cryptoKeys/second
  logging:
    logBucket: second-${uniqueId}
    logObjectPrefix: out
  website:
    mainPageSuffix: home.html
  softDeletePolicy:
    retentionDurationSeconds: 0
  cors:
    - origin: [https://pay.example.com]
      method: [GET, HEAD]
      responseHeader: [ETag]
      maxAgeSeconds: 120
