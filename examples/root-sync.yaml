apiVersion: configsync.gke.io/v1beta1
kind: RootSync
metadata:
  name: root-sync
  namespace: config-management-system
  annotations:
    # A commit that would delete more than this waits for approval.
    syncline/prune-limit: '10'
spec:
  sourceFormat: unstructured
  git:
    repo: https://git.example/platform.git
    branch: main
    auth: none
