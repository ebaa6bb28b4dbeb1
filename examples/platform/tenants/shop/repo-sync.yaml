apiVersion: configsync.gke.io/v1beta1
kind: RepoSync
metadata:
  name: repo-sync
  namespace: demo-shop
  annotations:
    config.kubernetes.io/depends-on: rbac.authorization.k8s.io/namespaces/demo-shop/RoleBinding/repo-sync
spec:
  git:
    repo: https://git.example/shop.git
    branch: main
    period: 2s
    auth: none
