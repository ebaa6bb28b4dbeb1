apiVersion: v1
kind: ServiceAccount
metadata:
  name: syncline-controller
  namespace: config-management-system
---
# The controller itself writes no managed object: each sync does so as its own ServiceAccount.
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: syncline-controller
rules:
  - apiGroups: [configsync.gke.io]
    resources: [rootsyncs, rootsyncs/status, reposyncs, reposyncs/status]
    verbs: [get, list, watch, update, patch]
  - apiGroups: [kpt.dev]
    resources: [resourcegroups, resourcegroups/status]
    verbs: [get, list, watch, create, update, patch, delete]
  - apiGroups: [configmanagement.gke.io]
    resources: [configmanagements]
    verbs: [get, list, watch]
  # A fleet names the cluster's workload identity pool here.
  - apiGroups: [hub.gke.io]
    resources: [memberships]
    resourceNames: [membership]
    verbs: [get]
  - apiGroups: ['']
    resources: [namespaces, secrets, configmaps]
    verbs: [get, list, watch]
  - apiGroups: ['']
    resources: [events]
    verbs: [create, patch]
  - apiGroups: [rbac.authorization.k8s.io]
    resources: [rolebindings, clusterrolebindings]
    verbs: [get, list, watch, create, update, patch, delete]
  # To renew a sync's watches when its rights change.
  - apiGroups: [rbac.authorization.k8s.io]
    resources: [roles, clusterroles]
    verbs: [list, watch]
  # For drift prevention. A create cannot be limited by name.
  - apiGroups: [admissionregistration.k8s.io]
    resources: [validatingwebhookconfigurations]
    verbs: [create]
  - apiGroups: [admissionregistration.k8s.io]
    resources: [validatingwebhookconfigurations]
    resourceNames: [admission-webhook.configsync.gke.io]
    verbs: [get, list, watch, update, delete]
  # A RootSync gets cluster-admin, or whichever roles its roleRefs name.
  - apiGroups: [rbac.authorization.k8s.io]
    resources: [roles, clusterroles]
    verbs: [bind]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  name: syncline-controller
roleRef: { apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: syncline-controller }
subjects:
  - { kind: ServiceAccount, name: syncline-controller, namespace: config-management-system }
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: syncline-controller
  namespace: config-management-system
rules:
  - apiGroups: ['']
    resources: [serviceaccounts]
    verbs: [get, list, watch, create, update, patch, delete, impersonate]
  # Google's workload identity takes a token of the sync's own ServiceAccount.
  - apiGroups: ['']
    resources: [serviceaccounts/token]
    verbs: [create]
  - apiGroups: [coordination.k8s.io]
    resources: [leases]
    verbs: [get, list, watch, create, update, patch, delete]
  - apiGroups: ['']
    resources: [secrets]
    verbs: [create]
  - apiGroups: ['']
    resources: [secrets]
    resourceNames: [syncline-webhook-cert]
    verbs: [update, delete]
  # To see whether a reconciler of Config Sync still runs.
  - apiGroups: [apps]
    resources: [deployments]
    verbs: [get, list, watch]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  name: syncline-controller
  namespace: config-management-system
roleRef: { apiGroup: rbac.authorization.k8s.io, kind: Role, name: syncline-controller }
subjects:
  - { kind: ServiceAccount, name: syncline-controller, namespace: config-management-system }
---
# Whoever may view a namespace may see its syncs. Writing one stays a right that you grant.
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: syncline-view
  labels:
    rbac.authorization.k8s.io/aggregate-to-view: 'true'
    rbac.authorization.k8s.io/aggregate-to-edit: 'true'
    rbac.authorization.k8s.io/aggregate-to-admin: 'true'
rules:
  - apiGroups: [configsync.gke.io]
    resources: [reposyncs, reposyncs/status]
    verbs: [get, list, watch]
  - apiGroups: [kpt.dev]
    resources: [resourcegroups, resourcegroups/status]
    verbs: [get, list, watch]
---
# The next three have Config Sync's names, since existing bindings refer to them.
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: configsync.gke.io:root-reconciler
rules:
  - apiGroups: [configsync.gke.io]
    resources: [rootsyncs, rootsyncs/status]
    verbs: [get, list, watch, update, patch]
  - apiGroups: [kpt.dev]
    resources: [resourcegroups, resourcegroups/status]
    verbs: ['*']
  - apiGroups: [apiextensions.k8s.io]
    resources: [customresourcedefinitions]
    verbs: [get, list, watch]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: configsync.gke.io:ns-reconciler
rules:
  - apiGroups: [configsync.gke.io]
    resources: [reposyncs, reposyncs/status]
    verbs: [get, list, watch, update, patch]
  - apiGroups: [kpt.dev]
    resources: [resourcegroups, resourcegroups/status]
    verbs: ['*']
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: configsync.gke.io:ns-reconciler:cluster-scope
rules:
  - apiGroups: [apiextensions.k8s.io]
    resources: [customresourcedefinitions]
    verbs: [get, list, watch]
