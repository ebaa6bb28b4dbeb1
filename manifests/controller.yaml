apiVersion: apps/v1
kind: Deployment
metadata:
  name: syncline-controller
  namespace: config-management-system
  labels:
    app.kubernetes.io/name: syncline
spec:
  # No replicas here, so that installing again keeps the number that you have scaled to.
  selector:
    matchLabels:
      app.kubernetes.io/name: syncline
  template:
    metadata:
      labels:
        app.kubernetes.io/name: syncline
    spec:
      serviceAccountName: syncline-controller
      securityContext:
        runAsNonRoot: true
        runAsUser: 65532
        runAsGroup: 65532
        fsGroup: 65532
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: controller
          image: syncline:v0.1.0
          args: [controller, '--http-address=:8675']
          env:
            - { name: XDG_CACHE_HOME, value: /var/cache }
          # Config Sync keeps CLUSTER_NAME here.
          envFrom:
            - configMapRef: { name: reconciler-manager, optional: true }
          ports:
            - { name: http, containerPort: 8675 }
          livenessProbe:
            httpGet: { path: /healthz, port: http }
            timeoutSeconds: 5
            failureThreshold: 6
          readinessProbe:
            httpGet: { path: /readyz, port: http }
            timeoutSeconds: 5
          resources:
            requests: { cpu: 50m, memory: 128Mi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: cache, mountPath: /var/cache }
            - { name: tmp, mountPath: /tmp }
      volumes:
        - { name: cache, emptyDir: {} }
        - { name: tmp, emptyDir: {} }
---
apiVersion: v1
kind: Service
metadata:
  name: syncline-controller
  namespace: config-management-system
  labels:
    app.kubernetes.io/name: syncline
spec:
  selector:
    app.kubernetes.io/name: syncline
  ports:
    - { name: http, port: 8675, targetPort: http }
