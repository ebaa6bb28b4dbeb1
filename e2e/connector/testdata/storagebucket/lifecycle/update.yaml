apiVersion: storage.cnrm.cloud.google.com/v1beta1
kind: StorageBucket
metadata:
  name: bucket-${uniqueId}
spec:
  lifecycleRule:
    - action:
        type: Delete
      condition:
        age: 30
        createdBefore: '2021-01-01'
        customTimeBefore: '2021-02-01'
        noncurrentTimeBefore: '2021-03-01'
        daysSinceCustomTime: 2
        daysSinceNoncurrentTime: 4
        numNewerVersions: 6
        matchesPrefix: [old/]
        matchesStorageClass: [NEARLINE]
        withState: ANY
