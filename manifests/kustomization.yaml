# `nomos install` applies these files in this order and runs no Kustomize, so list plain files and nothing else.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - namespace.yaml
  - crds/resourcegroup.yaml
  - crds/syncs.yaml
  - crds/configmanagement.yaml
  - rbac.yaml
  - controller.yaml
