apiVersion: storage.cnrm.cloud.google.com/v1beta1
kind: StorageBucket
metadata:
  name: bucket-${uniqueId}
spec:
  retentionPolicy:
    retentionPeriod: 120
    isLocked: true
