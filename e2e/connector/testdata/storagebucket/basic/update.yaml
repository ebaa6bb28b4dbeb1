apiVersion: storage.cnrm.cloud.google.com/v1beta1
kind: StorageBucket
metadata:
  name: bucket-${uniqueId}
spec:
  versioning:
    enabled: true
