apiVersion: spanner.cnrm.cloud.google.com/v1beta1
kind: SpannerInstance
metadata:
  name: instance-${uniqueId}
spec:
  resourceID: named-${uniqueId}
  config: regional-us-central1
  displayName: Orders
  numNodes: 1
  edition: ENTERPRISE
  defaultBackupScheduleType: NONE
  labels:
    team: shop
