apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: demo-on-call
rules:
  - apiGroups: ['']
    resources: [pods, pods/log, events]
    verbs: [get, list, watch]
  - apiGroups: [configsync.gke.io]
    resources: [reposyncs]
    verbs: [get, list, watch]
