apiVersion: pubsub.cnrm.cloud.google.com/v1beta1
kind: PubSubSubscription
metadata:
  name: subscription-${uniqueId}
  labels:
    team: shop
    tier: gold
    app.kubernetes.io/name: web
spec:
  resourceID: named-${uniqueId}
  topicRef:
    name: topic-${uniqueId}
  filter: attributes.kind = "order"
  enableMessageOrdering: true
  ackDeadlineSeconds: 20
  messageRetentionDuration: 86400s
  retainAckedMessages: true
  enableExactlyOnceDelivery: true
  expirationPolicy:
    ttl: 2592000s
  retryPolicy:
    minimumBackoff: 1s
    maximumBackoff: 60s
  deadLetterPolicy:
    deadLetterTopicRef:
      name: dead-${uniqueId}
    maxDeliveryAttempts: 6
