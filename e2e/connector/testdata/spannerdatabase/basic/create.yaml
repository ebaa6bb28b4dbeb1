apiVersion: spanner.cnrm.cloud.google.com/v1beta1
kind: SpannerDatabase
metadata:
  name: database-${uniqueId}
spec:
  instanceRef:
    name: instance-${uniqueId}
