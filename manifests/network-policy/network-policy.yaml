# The API server's address and those of your sources differ by cluster, so this limits ports and no peers.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: syncline-controller
  namespace: config-management-system
spec:
  podSelector:
    matchLabels:
      app.kubernetes.io/name: syncline
  policyTypes: [Ingress]
  ingress:
    - ports:
        - { protocol: TCP, port: http }
        - { protocol: TCP, port: webhook }
