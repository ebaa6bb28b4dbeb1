apiVersion: v1
kind: ConfigMap
metadata:
  name: pages
  namespace: demo-shop
data:
  index.html: <h1>The shop is open</h1>
