apiVersion: apps/v1
kind: Deployment
metadata:
  name: syncline-connector
  namespace: syncline-connector
spec:
  # There is no leader election, so two must never run at once.
  replicas: 1
  strategy: { type: Recreate }
  selector:
    matchLabels:
      app.kubernetes.io/name: syncline-connector
  template:
    metadata:
      labels:
        app.kubernetes.io/name: syncline-connector
    spec:
      serviceAccountName: syncline-connector
      enableServiceLinks: false
      containers:
        - name: connector
          image: syncline:v0.1.0
          args: [connector]
          terminationMessagePolicy: FallbackToLogsOnError
          resources:
            requests: { cpu: 20m, memory: 96Mi }
            limits: { memory: 512Mi }
          securityContext:
            runAsNonRoot: true
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
            seccompProfile: { type: RuntimeDefault }
