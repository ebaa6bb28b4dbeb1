# The image of every container.
image: RELEASED_IMAGE
# Secrets in the pod's namespace, as in [{ name: registry-login }].
imagePullSecrets: []
nodeSelector: {}
tolerations: []

controller:
  # With no number, an upgrade keeps the one that you have scaled to.
  replicas: null
  # More flags of `nomos controller`, as in [--cluster-name=prod-eu].
  args: []
  # More variables, as in [{ name: HTTPS_PROXY, value: "http://proxy.example:3128" }].
  env: []
  # Merged into the defaults, as in { limits: { memory: 2Gi } }.
  resources: {}
renderer:
  args: []
  env: []
  resources: {}

# Closes every port of the controller's pods but the two that they serve.
networkPolicy:
  enabled: false
# A ServiceMonitor, alert rules and a Grafana dashboard. It needs the Prometheus Operator's CRDs.
monitoring:
  enabled: false
  # For the selectors of your Prometheus, as in { release: kube-prometheus-stack }.
  labels: {}
# The controller for Config Connector's objects.
connector:
  enabled: false
  args: []
  env: []
  resources: {}
