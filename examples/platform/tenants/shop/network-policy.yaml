apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: own-pods-and-ingress
  namespace: demo-shop
spec:
  podSelector: {}
  ingress:
    - from:
        - podSelector: {}
        - namespaceSelector:
            matchLabels: { kubernetes.io/metadata.name: ingress }
