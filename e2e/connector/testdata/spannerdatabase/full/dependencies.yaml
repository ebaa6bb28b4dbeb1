apiVersion: spanner.cnrm.cloud.google.com/v1beta1
kind: SpannerInstance
metadata:
  name: instance-${uniqueId}
spec:
  config: regional-us-central1
  displayName: Orders
  processingUnits: 100
