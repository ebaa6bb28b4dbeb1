apiVersion: storage.cnrm.cloud.google.com/v1beta1
kind: StorageBucket
metadata:
  name: bucket-${uniqueId}
spec:
  ipFilter:
    mode: Enabled
    allowAllServiceAgentAccess: true
    allowCrossOrgVpcs: false
    publicNetworkSource:
      allowedIpCidrRanges: [0.0.0.0/0]
    vpcNetworkSources:
      - networkRef:
          external: projects/${projectId}/global/networks/second
        allowedIpCidrRanges: [10.2.0.0/16]
