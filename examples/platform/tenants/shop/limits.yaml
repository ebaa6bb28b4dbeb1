apiVersion: v1
kind: ResourceQuota
metadata:
  name: compute
  namespace: demo-shop
spec:
  hard:
    requests.cpu: '4'
    requests.memory: 8Gi
---
apiVersion: v1
kind: LimitRange
metadata:
  name: defaults
  namespace: demo-shop
spec:
  limits:
    - type: Container
      default: { memory: 256Mi }
      defaultRequest: { cpu: 50m, memory: 64Mi }
