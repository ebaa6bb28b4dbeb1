apiVersion: monitoring.coreos.com/v1
kind: ServiceMonitor
metadata:
  name: syncline-controller
  namespace: config-management-system
spec:
  selector:
    matchLabels:
      app.kubernetes.io/name: syncline
  endpoints:
    - { port: http, path: /metrics, interval: 30s }
