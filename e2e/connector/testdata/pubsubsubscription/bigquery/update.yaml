apiVersion: pubsub.cnrm.cloud.google.com/v1beta1
kind: PubSubSubscription
metadata:
  name: subscription-${uniqueId}
spec:
  topicRef:
    external: topic-${uniqueId}
  bigqueryConfig:
    tableRef:
      external: projects/${projectId}/datasets/syncline/tables/second
    useTopicSchema: false
    writeMetadata: false
    dropUnknownFields: false
