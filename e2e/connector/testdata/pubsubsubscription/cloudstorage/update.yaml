apiVersion: pubsub.cnrm.cloud.google.com/v1beta1
kind: PubSubSubscription
metadata:
  name: subscription-${uniqueId}
spec:
  topicRef:
    name: topic-${uniqueId}
  cloudStorageConfig:
    bucketRef:
      name: second-${uniqueId}
    filenamePrefix: out-
    filenameSuffix: .bin
    maxBytes: 2000
    maxDuration: 120s
    avroConfig:
      writeMetadata: false
