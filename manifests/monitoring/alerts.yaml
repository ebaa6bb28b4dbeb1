apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata:
  name: syncline-controller
  namespace: config-management-system
spec:
  groups:
    - name: syncline
      rules:
        - alert: SynclineDown
          expr: absent(up{job="syncline-controller"} == 1)
          for: 5m
          labels: { severity: critical }
          annotations:
            summary: No replica of Syncline answers, so nothing is synced or repaired.
        - alert: SynclineMemoryNearLimit
          expr: process_resident_memory_bytes{job="syncline-controller"} / (config_sync_memory_limit_bytes > 0) > 0.9
          for: 10m
          labels: { severity: warning }
          annotations:
            summary: '{{ $labels.pod }} uses over 90% of its memory limit. Raise the limit, or add a replica.'
        # A sync may move between replicas, so these sum over them.
        - alert: SyncFailing
          expr: max by (configsync_sync_namespace, configsync_sync_name) (config_sync_pipeline_error_observed) == 1
          for: 10m
          labels: { severity: warning }
          annotations:
            summary: '{{ $labels.configsync_sync_namespace }}/{{ $labels.configsync_sync_name }} has errors. See nomos status.'
        - alert: SyncUnhealthy
          expr: max by (configsync_sync_namespace, configsync_sync_name) (config_sync_resource_count - config_sync_ready_resource_count) > 0
          for: 30m
          labels: { severity: warning }
          annotations:
            summary: '{{ $labels.configsync_sync_namespace }}/{{ $labels.configsync_sync_name }} has {{ $value }} objects that are not healthy.'
        - alert: SyncRepairsOften
          expr: sum by (configsync_sync_namespace, configsync_sync_name) (increase(config_sync_apply_operations_total{controller="remediator"}[15m])) > 10
          for: 15m
          labels: { severity: warning }
          annotations:
            summary: 'Something keeps changing the objects of {{ $labels.configsync_sync_namespace }}/{{ $labels.configsync_sync_name }}.'
