apiVersion: v1
kind: ServiceAccount
metadata:
  name: syncline-connector
  namespace: syncline-connector
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: syncline-connector
rules:
  - apiGroups:
      - core.cnrm.cloud.google.com
      - pubsub.cnrm.cloud.google.com
      - spanner.cnrm.cloud.google.com
      - storage.cnrm.cloud.google.com
    resources: ['*']
    verbs: [get, list, watch, update, patch]
  - apiGroups: ['']
    resources: [namespaces]
    verbs: [get]
  - apiGroups: [apiextensions.k8s.io]
    resources: [customresourcedefinitions]
    verbs: [get, list, watch]
  - apiGroups: [apiextensions.k8s.io]
    resources: [customresourcedefinitions]
    verbs: [create, patch]
    resourceNames:
      - configconnectorcontexts.core.cnrm.cloud.google.com
      - configconnectors.core.cnrm.cloud.google.com
      - pubsubschemas.pubsub.cnrm.cloud.google.com
      - pubsubsubscriptions.pubsub.cnrm.cloud.google.com
      - pubsubtopics.pubsub.cnrm.cloud.google.com
      - spannerdatabases.spanner.cnrm.cloud.google.com
      - spannerinstances.spanner.cnrm.cloud.google.com
      - storagebuckets.storage.cnrm.cloud.google.com
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  name: syncline-connector
roleRef: { apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: syncline-connector }
subjects:
  - { kind: ServiceAccount, name: syncline-connector, namespace: syncline-connector }
