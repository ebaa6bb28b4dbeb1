apiVersion: pubsub.cnrm.cloud.google.com/v1beta1
kind: PubSubSubscription
metadata:
  name: subscription-${uniqueId}
spec:
  topicRef:
    name: topic-${uniqueId}
  cloudStorageConfig:
    bucketRef:
      name: first-${uniqueId}
    filenamePrefix: in-
    filenameSuffix: .avro
    maxBytes: 1000
    maxDuration: 60s
    avroConfig:
      writeMetadata: true
