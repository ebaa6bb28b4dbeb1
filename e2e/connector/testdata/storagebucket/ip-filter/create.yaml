apiVersion: storage.cnrm.cloud.google.com/v1beta1
kind: StorageBucket
metadata:
  name: bucket-${uniqueId}
spec:
  ipFilter:
    mode: Disabled
    allowAllServiceAgentAccess: false
    allowCrossOrgVpcs: true
    publicNetworkSource:
      allowedIpCidrRanges: [192.0.2.0/24]
    vpcNetworkSources:
      - networkRef:
          external: projects/${projectId}/global/networks/first
        allowedIpCidrRanges: [10.1.0.0/16]
