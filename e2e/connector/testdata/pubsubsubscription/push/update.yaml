apiVersion: pubsub.cnrm.cloud.google.com/v1beta1
kind: PubSubSubscription
metadata:
  name: subscription-${uniqueId}
spec:
  topicRef:
    name: topic-${uniqueId}
  pushConfig:
    pushEndpoint: https://example.com/second
    attributes:
      x-goog-version: v1
    oidcToken:
      serviceAccountEmail: second@${projectId}.iam.gserviceaccount.com
      audience: second
    noWrapper:
      writeMetadata: false
