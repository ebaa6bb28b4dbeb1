apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: resourcegroups.kpt.dev
spec:
  group: kpt.dev
  scope: Namespaced
  names:
    kind: ResourceGroup
    listKind: ResourceGroupList
    plural: resourcegroups
    singular: resourcegroup
  versions:
    - name: v1alpha1
      served: true
      storage: true
      subresources:
        status: {}
      schema:
        openAPIV3Schema:
          description: >-
            An inventory: the objects that one sync has applied, and how each is doing. It has the name and
            namespace of its sync. Only objects that it lists are ever pruned.
          type: object
          properties:
            apiVersion: { type: string }
            kind: { type: string }
            metadata: { type: object }
            spec:
              description: What belongs to the inventory.
              type: object
              properties:
                resources:
                  description: The objects that the sync manages.
                  type: array
                  x-kubernetes-list-type: atomic
                  items:
                    type: object
                    required: [group, kind, name, namespace]
                    properties:
                      group: &group { type: string, description: The API group; empty for the core group. }
                      kind: &kind { type: string, description: The kind of the object. }
                      name: &name { type: string, description: The name of the object. }
                      namespace:
                        &namespace { type: string, description: Its namespace; empty if it has none. }
                subgroups:
                  description: Further ResourceGroups that continue a list too long for one object.
                  type: array
                  x-kubernetes-list-type: atomic
                  items:
                    type: object
                    required: [name, namespace]
                    properties:
                      name: *name
                      namespace: *namespace
                descriptor:
                  description: Notes about the group for people and other tools. Syncline does not read them.
                  type: object
                  properties:
                    type: { type: string, description: What sort of thing the group is. }
                    revision: { type: string, description: The version of that thing. }
                    description: { type: string, description: What the group is for. }
                    links:
                      description: Where to learn more.
                      type: array
                      x-kubernetes-list-type: atomic
                      items:
                        type: object
                        required: [description, url]
                        properties:
                          description: { type: string, description: What is found there. }
                          url: { type: string, description: The address. }
            status:
              description: How the listed objects are doing.
              type: object
              properties:
                observedGeneration:
                  description: The generation of the spec that this status describes.
                  type: integer
                  format: int64
                  default: 0
                conditions: &conditions
                  description: Observations, each with its reason.
                  type: array
                  x-kubernetes-list-type: atomic
                  items:
                    type: object
                    required: [status, type]
                    properties:
                      type: { type: string, description: What is observed. }
                      status: { type: string, description: 'True, False or Unknown.' }
                      reason: { type: string, description: 'The cause, as one word for programs.' }
                      message: { type: string, description: 'The cause, for people.' }
                      lastTransitionTime:
                        description: When the status last changed.
                        type: string
                        format: date-time
                resourceStatuses:
                  description: One entry for each object.
                  type: array
                  x-kubernetes-list-type: atomic
                  items:
                    type: object
                    required: [group, kind, name, namespace, status]
                    properties:
                      group: *group
                      kind: *kind
                      name: *name
                      namespace: *namespace
                      status: &health
                        description: Its health. One of Current, InProgress, Failed, Terminating, NotFound and Unknown.
                        type: string
                      strategy:
                        description: What the sync wants to do with it, Apply or Delete.
                        type: string
                      actuation:
                        description: How that write went. One of Pending, Succeeded, Skipped and Failed.
                        type: string
                      reconcile:
                        description: >-
                          Whether the object then became ready, or went away. One of Pending, Succeeded, Skipped,
                          Failed and Timeout.
                        type: string
                      sourceHash:
                        description: The first 7 characters of the commit that last changed it.
                        type: string
                      conditions: *conditions
                subgroupStatuses:
                  description: One entry for each subgroup.
                  type: array
                  x-kubernetes-list-type: atomic
                  items:
                    type: object
                    required: [name, namespace, status]
                    properties:
                      name: *name
                      namespace: *namespace
                      status: *health
                      conditions: *conditions
