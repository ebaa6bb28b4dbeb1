apiVersion: pubsub.cnrm.cloud.google.com/v1beta1
kind: PubSubSubscription
metadata:
  name: subscription-${uniqueId}
spec:
  topicRef:
    name: topic-${uniqueId}
  ackDeadlineSeconds: 30
