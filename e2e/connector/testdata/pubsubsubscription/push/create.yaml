apiVersion: pubsub.cnrm.cloud.google.com/v1beta1
kind: PubSubSubscription
metadata:
  name: subscription-${uniqueId}
spec:
  topicRef:
    name: topic-${uniqueId}
  pushConfig:
    pushEndpoint: https://example.com/first
    attributes:
      x-goog-version: v1beta1
    oidcToken:
      serviceAccountEmail: first@${projectId}.iam.gserviceaccount.com
      audience: first
    noWrapper:
      writeMetadata: true
