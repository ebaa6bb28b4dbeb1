apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  name: on-call
  namespace: demo-shop
roleRef: { apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: demo-on-call }
subjects:
  - { apiGroup: rbac.authorization.k8s.io, kind: Group, name: shop-on-call@example.com }
---
# All that the tenant's RepoSync may do.
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  name: repo-sync
  namespace: demo-shop
roleRef: { apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: edit }
subjects:
  - { kind: ServiceAccount, name: ns-reconciler-demo-shop, namespace: config-management-system }
