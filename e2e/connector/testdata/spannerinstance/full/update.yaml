apiVersion: spanner.cnrm.cloud.google.com/v1beta1
kind: SpannerInstance
metadata:
  name: instance-${uniqueId}
spec:
  resourceID: named-${uniqueId}
  config: regional-us-central1
  displayName: All orders
  processingUnits: 500
  edition: STANDARD
  defaultBackupScheduleType: AUTOMATIC
  labels:
    team: payments
