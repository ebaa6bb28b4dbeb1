apiVersion: storage.cnrm.cloud.google.com/v1beta1
kind: StorageBucket
metadata:
  name: bucket-${uniqueId}
spec:
  location: US
  customPlacementConfig:
    dataLocations: [US-EAST1, US-WEST1]
  bucketPolicyOnly: true
  autoclass:
    enabled: true
    terminalStorageClass: ARCHIVE
