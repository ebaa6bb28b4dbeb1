apiVersion: pubsub.cnrm.cloud.google.com/v1beta1
kind: PubSubSubscription
metadata:
  name: subscription-${uniqueId}
spec:
  topicRef:
    external: topic-${uniqueId}
  bigqueryConfig:
    tableRef:
      external: ${projectId}.syncline.first
    useTopicSchema: true
    writeMetadata: true
    dropUnknownFields: true
