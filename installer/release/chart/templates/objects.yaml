{{- /* Prints the objects in objects/, which a release takes from manifests/, with the values put in. */}}
{{- range $path, $_ := .Files.Glob "objects/*.yaml" }}
{{- $part := base $path | trimSuffix ".yaml" }}
{{- $settings := get $.Values $part }}
{{- if or (eq $part "controller") $settings.enabled }}
{{- range $object := $.Files.Get $path | fromYamlArray }}

{{- with $settings.labels }}
  {{- $_ := mergeOverwrite $object.metadata (dict "labels" (deepCopy .)) }}
{{- end }}

{{- /* Deleting these would delete every sync, and with it the objects of a sync whose policy is Foreground. */}}
{{- if has $object.kind (list "Namespace" "CustomResourceDefinition") }}
  {{- $_ := mergeOverwrite $object.metadata (dict "annotations" (dict "helm.sh/resource-policy" "keep")) }}
{{- end }}

{{- if eq $object.kind "Deployment" }}
  {{- if and (eq $part "controller") (not (kindIs "invalid" $settings.replicas)) }}
    {{- $_ := set $object.spec "replicas" (int $settings.replicas) }}
  {{- end }}
  {{- $pod := $object.spec.template.spec }}
  {{- range $field := list "imagePullSecrets" "nodeSelector" "tolerations" }}
    {{- with get $.Values $field }}{{ $_ := set $pod $field . }}{{ end }}
  {{- end }}
  {{- range $container := $pod.containers }}
    {{- $own := get $.Values $container.name }}
    {{- $_ := set $container "image" $.Values.image }}
    {{- $_ := mergeOverwrite $container.resources (deepCopy (default dict $own.resources)) }}
    {{- range $field := list "args" "env" }}
      {{- with get $own $field }}{{ $_ := set $container $field (concat (default list (get $container $field)) .) }}{{ end }}
    {{- end }}
  {{- end }}
{{- end }}

{{- /* The release's own namespace exists already, and Helm would refuse to take it over. */}}
{{- if not (and (eq $object.kind "Namespace") (eq $object.metadata.name $.Release.Namespace)) }}
---
{{ toYaml $object }}
{{- end }}

{{- end }}
{{- end }}
{{- end }}
