apiVersion: spanner.cnrm.cloud.google.com/v1beta1
kind: SpannerDatabase
metadata:
  name: database-${uniqueId}
spec:
  resourceID: named-${uniqueId}
  instanceRef:
    external: instance-${uniqueId}
  databaseDialect: POSTGRESQL
  encryptionConfig:
    kmsKeyRef:
      external: projects/${projectId}/locations/us-central1/keyRings/syncline/cryptoKeys/first
  versionRetentionPeriod: 2h
  enableDropProtection: true
  ddl:
    - CREATE TABLE orders (id bigint PRIMARY KEY)
