# There are no CRDs here: the connector installs them once it has seen that no other Config Connector has.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - namespace.yaml
  - rbac.yaml
  - connector.yaml
