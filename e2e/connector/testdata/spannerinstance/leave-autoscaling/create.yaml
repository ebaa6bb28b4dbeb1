apiVersion: spanner.cnrm.cloud.google.com/v1beta1
kind: SpannerInstance
metadata:
  name: instance-${uniqueId}
spec:
  config: regional-us-central1
  displayName: Orders
  edition: ENTERPRISE
  processingUnits: 1000
  autoscalingConfig:
    autoscalingLimits:
      minProcessingUnits: 1000
      maxProcessingUnits: 2000
    autoscalingTargets:
      highPriorityCpuUtilizationPercent: 65
      storageUtilizationPercent: 95
