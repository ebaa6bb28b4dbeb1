# Above workloads, which it may be needed to mend, and below the cluster's own parts.
apiVersion: scheduling.k8s.io/v1
kind: PriorityClass
metadata:
  name: syncline-controller
value: 1000000
description: The controller of Syncline.
---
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
      # The token is mounted by hand below, since the renderer must not have it.
      automountServiceAccountToken: false
      enableServiceLinks: false
      priorityClassName: syncline-controller
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector: { matchLabels: { app.kubernetes.io/name: syncline } }
          matchLabelKeys: [pod-template-hash]
        - topologyKey: topology.kubernetes.io/zone
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector: { matchLabels: { app.kubernetes.io/name: syncline } }
          matchLabelKeys: [pod-template-hash]
      # No user or group, since OpenShift assigns them. Elsewhere they are the image's.
      securityContext:
        runAsNonRoot: true
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: controller
          image: syncline:v0.1.0
          args:
            [controller, '--http-address=:8675', '--webhook-address=:10250', --renderer=/run/renderer/socket]
          env:
            - { name: XDG_CACHE_HOME, value: /var/cache }
          # Config Sync keeps CLUSTER_NAME here.
          envFrom:
            - configMapRef: { name: reconciler-manager, optional: true }
          ports:
            - { name: http, containerPort: 8675 }
            - { name: webhook, containerPort: 10250 }
          livenessProbe:
            httpGet: { path: /healthz, port: http }
            timeoutSeconds: 5
            failureThreshold: 6
          readinessProbe:
            httpGet: { path: /readyz, port: http }
            periodSeconds: 3
            timeoutSeconds: 3
            failureThreshold: 10
          # The webhook answers until every node has taken this pod out of the Service.
          lifecycle:
            preStop: { exec: { command: [sleep, '5'] } }
          resources:
            requests: { cpu: 50m, memory: 128Mi }
            limits: { memory: 1Gi }
          terminationMessagePolicy: FallbackToLogsOnError
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: cache, mountPath: /var/cache }
            - { name: tmp, mountPath: /tmp }
            - { name: renderer-socket, mountPath: /run/renderer }
            - { name: token, mountPath: /var/run/secrets/kubernetes.io/serviceaccount, readOnly: true }
        # Runs kustomize and helm on tenants' files, so it shares nothing with the controller but a socket.
        - name: renderer
          image: syncline:v0.1.0
          args: [renderer, --socket=/run/renderer/socket]
          # It outlasts the controller, which would report a rendering that is cut short.
          lifecycle:
            preStop: { exec: { command: [sleep, '7'] } }
          resources:
            requests: { cpu: 10m, memory: 64Mi }
            limits: { memory: 1Gi }
          terminationMessagePolicy: FallbackToLogsOnError
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: renderer-tmp, mountPath: /tmp }
            - { name: renderer-socket, mountPath: /run/renderer }
      volumes:
        - { name: cache, emptyDir: {} }
        - { name: tmp, emptyDir: {} }
        - { name: renderer-socket, emptyDir: { medium: Memory, sizeLimit: 1Mi } }
        # In memory, since decrypted files pass through it.
        - { name: renderer-tmp, emptyDir: { medium: Memory, sizeLimit: 512Mi } }
        - name: token
          projected:
            sources:
              - serviceAccountToken: { path: token, expirationSeconds: 3600 }
              - configMap:
                  name: kube-root-ca.crt
                  items: [{ key: ca.crt, path: ca.crt }]
              - downwardAPI:
                  items: [{ path: namespace, fieldRef: { fieldPath: metadata.namespace } }]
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
    - { name: webhook, port: 10250, targetPort: webhook }
---
# One at a time, so that a single replica does not block the draining of its node.
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: syncline-controller
  namespace: config-management-system
spec:
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      app.kubernetes.io/name: syncline
