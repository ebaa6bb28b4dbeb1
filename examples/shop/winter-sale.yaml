apiVersion: v1
kind: ConfigMap
metadata:
  name: winter-sale
  namespace: demo-shop
data:
  discount: 20%
