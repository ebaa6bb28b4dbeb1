apiVersion: v1
kind: Namespace
metadata:
  name: demo-shop
  labels:
    team: shop
    pod-security.kubernetes.io/enforce: restricted
