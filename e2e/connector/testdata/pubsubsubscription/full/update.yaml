apiVersion: pubsub.cnrm.cloud.google.com/v1beta1
kind: PubSubSubscription
metadata:
  name: subscription-${uniqueId}
  labels:
    team: payments
spec:
  resourceID: named-${uniqueId}
  topicRef:
    name: topic-${uniqueId}
  filter: attributes.kind = "order"
  enableMessageOrdering: true
  ackDeadlineSeconds: 30
  messageRetentionDuration: 172800s
  retainAckedMessages: false
  enableExactlyOnceDelivery: false
  expirationPolicy:
    ttl: ''
  retryPolicy:
    minimumBackoff: 2s
    maximumBackoff: 120s
  deadLetterPolicy:
    deadLetterTopicRef:
      external: projects/${projectId}/topics/buried-${uniqueId}
    maxDeliveryAttempts: 7
