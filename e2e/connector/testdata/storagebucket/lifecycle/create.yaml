apiVersion: storage.cnrm.cloud.google.com/v1beta1
kind: StorageBucket
metadata:
  name: bucket-${uniqueId}
spec:
  lifecycleRule:
    - action:
        type: SetStorageClass
        storageClass: COLDLINE
      condition:
        age: 0
        createdBefore: '2020-01-01'
        customTimeBefore: '2020-02-01'
        noncurrentTimeBefore: '2020-03-01'
        daysSinceCustomTime: 1
        daysSinceNoncurrentTime: 3
        numNewerVersions: 5
        matchesPrefix: [tmp/]
        matchesSuffix: [.log]
        matchesStorageClass: [STANDARD]
        withState: ARCHIVED
