apiVersion: storage.cnrm.cloud.google.com/v1beta1
kind: StorageBucket
metadata:
  name: bucket-${uniqueId}
  labels:
    team: shop
    tier: gold
    app.kubernetes.io/name: web
spec:
  resourceID: named-${uniqueId}
  location: us-central1
  storageClass: NEARLINE
  publicAccessPrevention: enforced
  uniformBucketLevelAccess: true
  requesterPays: true
  defaultEventBasedHold: true
  versioning:
    enabled: true
  encryption:
    kmsKeyRef:
      external: projects/${projectId}/locations/us-central1/keyRings/syncline/cryptoKeys/first
  logging:
    logBucket: first-${uniqueId}
    logObjectPrefix: in
  website:
    mainPageSuffix: index.html
    notFoundPage: 404.html
  softDeletePolicy:
    retentionDurationSeconds: 864000
  cors:
    - origin: [https://shop.example.com]
      method: [GET]
      responseHeader: [Content-Type]
      maxAgeSeconds: 60
