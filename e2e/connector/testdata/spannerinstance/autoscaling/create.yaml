apiVersion: spanner.cnrm.cloud.google.com/v1beta1
kind: SpannerInstance
metadata:
  name: instance-${uniqueId}
spec:
  config: regional-us-central1
  displayName: Orders
  edition: ENTERPRISE
  autoscalingConfig:
    autoscalingLimits:
      minNodes: 1
      maxNodes: 2
    autoscalingTargets:
      highPriorityCpuUtilizationPercent: 65
      storageUtilizationPercent: 95
