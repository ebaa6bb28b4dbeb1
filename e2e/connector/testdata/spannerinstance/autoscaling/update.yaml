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
      minProcessingUnits: 2000
      maxProcessingUnits: 3000
    autoscalingTargets:
      highPriorityCpuUtilizationPercent: 60
      storageUtilizationPercent: 90
