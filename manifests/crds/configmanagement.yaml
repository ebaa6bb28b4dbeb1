apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: configmanagements.configmanagement.gke.io
spec:
  group: configmanagement.gke.io
  scope: Cluster
  names:
    kind: ConfigManagement
    listKind: ConfigManagementList
    plural: configmanagements
    singular: configmanagement
  versions:
    - name: v1
      served: true
      storage: true
      subresources:
        status: {}
      schema:
        openAPIV3Schema:
          description: Settings for the whole cluster. Only the object named config-management is read.
          type: object
          properties:
            apiVersion: { type: string }
            kind: { type: string }
            metadata: { type: object }
            spec:
              description: >-
                The settings. Other fields of Config Sync's operator, such as git and policyController, are kept as
                they are; nomos migrate turns git into a RootSync.
              type: object
              x-kubernetes-preserve-unknown-fields: true
              properties:
                clusterName:
                  description: The name by which cluster selectors know this cluster.
                  type: string
                preventDrift:
                  description: Refuse edits to managed objects with an admission webhook. Drift is repaired either way.
                  type: boolean
                  default: false
                enableMultiRepo:
                  description: Accepted and unused, since RootSyncs and RepoSyncs always run.
                  type: boolean
            status:
              description: The state of the installation.
              type: object
              x-kubernetes-preserve-unknown-fields: true
              properties:
                configManagementVersion: { type: string, description: The version that is installed. }
                healthy: { type: boolean, description: Whether it works. }
                phase: { type: string, description: The step that it has reached. }
                errors:
                  description: What went wrong.
                  type: array
                  items: { type: string }
