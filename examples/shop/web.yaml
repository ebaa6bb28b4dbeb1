apiVersion: apps/v1
kind: Deployment
metadata:
  name: web
  namespace: demo-shop
spec:
  replicas: 2
  selector:
    matchLabels: { app: web }
  template:
    metadata:
      labels: { app: web }
    spec:
      priorityClassName: demo-customer-facing
      securityContext:
        runAsNonRoot: true
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: web
          image: nginxinc/nginx-unprivileged:1.27
          ports:
            - { name: http, containerPort: 8080 }
          readinessProbe:
            httpGet: { path: /, port: http }
          securityContext:
            allowPrivilegeEscalation: false
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: pages, mountPath: /usr/share/nginx/html }
      volumes:
        - name: pages
          configMap: { name: pages, defaultMode: 0444 }
---
apiVersion: v1
kind: Service
metadata:
  name: web
  namespace: demo-shop
spec:
  selector: { app: web }
  ports:
    - { name: http, port: 80, targetPort: http }
