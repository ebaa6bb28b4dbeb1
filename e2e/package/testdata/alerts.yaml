# For `promtool test rules`. Each alert stays quiet while its trouble is brief, and fires once it lasts.
rule_files: [rules.yaml]
evaluation_interval: 1m
tests:
  - name: one replica is enough
    interval: 1m
    input_series:
      - { series: 'up{job="syncline-controller", pod="a"}', values: 0x30 }
      - { series: 'up{job="syncline-controller", pod="b"}', values: 1x10 0x20 }
    alert_rule_test:
      - { alertname: SynclineDown, eval_time: 14m, exp_alerts: [] }
      - alertname: SynclineDown
        eval_time: 17m
        exp_alerts:
          - exp_labels: { severity: critical }
            exp_annotations: { summary: 'No replica of Syncline answers, so nothing is synced or repaired.' }

  - name: memory counts only against a limit
    interval: 1m
    input_series:
      - { series: 'process_resident_memory_bytes{job="syncline-controller", pod="full"}', values: 95x20 }
      - { series: 'config_sync_memory_limit_bytes{job="syncline-controller", pod="full"}', values: 100x20 }
      - { series: 'process_resident_memory_bytes{job="syncline-controller", pod="roomy"}', values: 50x20 }
      - { series: 'config_sync_memory_limit_bytes{job="syncline-controller", pod="roomy"}', values: 100x20 }
      - { series: 'process_resident_memory_bytes{job="syncline-controller", pod="unlimited"}', values: 95x20 }
      - { series: 'config_sync_memory_limit_bytes{job="syncline-controller", pod="unlimited"}', values: 0x20 }
    alert_rule_test:
      - { alertname: SynclineMemoryNearLimit, eval_time: 9m, exp_alerts: [] }
      - alertname: SynclineMemoryNearLimit
        eval_time: 11m
        exp_alerts:
          - exp_labels: { severity: warning, job: syncline-controller, pod: full }
            exp_annotations: { summary: 'full uses over 90% of its memory limit. Raise the limit, or add a replica.' }

  - name: a failing sync is one alert, although it moves to another replica
    interval: 1m
    input_series:
      - series: 'config_sync_pipeline_error_observed{configsync_sync_namespace="shop", configsync_sync_name="app", component="source", pod="a"}'
        values: 1x5 stale
      - series: 'config_sync_pipeline_error_observed{configsync_sync_namespace="shop", configsync_sync_name="app", component="source", pod="b"}'
        values: _x5 1x20
      - series: 'config_sync_pipeline_error_observed{configsync_sync_namespace="shop", configsync_sync_name="mended", component="sync", pod="b"}'
        values: 1x5 0x20
    alert_rule_test:
      - { alertname: SyncFailing, eval_time: 9m, exp_alerts: [] }
      - alertname: SyncFailing
        eval_time: 11m
        exp_alerts:
          - exp_labels: { severity: warning, configsync_sync_namespace: shop, configsync_sync_name: app }
            exp_annotations: { summary: 'shop/app has errors. See nomos status.' }

  - name: a rollout may take half an hour
    interval: 1m
    input_series:
      - { series: 'config_sync_resource_count{configsync_sync_namespace="shop", configsync_sync_name="app"}', values: 5x40 }
      - { series: 'config_sync_ready_resource_count{configsync_sync_namespace="shop", configsync_sync_name="app"}', values: 3x40 }
    alert_rule_test:
      - { alertname: SyncUnhealthy, eval_time: 29m, exp_alerts: [] }
      - alertname: SyncUnhealthy
        eval_time: 31m
        exp_alerts:
          - exp_labels: { severity: warning, configsync_sync_namespace: shop, configsync_sync_name: app }
            exp_annotations: { summary: 'shop/app has 2 objects that are not healthy.' }

  - name: repairs count, and the writes of commits do not
    interval: 1m
    input_series:
      - series: 'config_sync_apply_operations_total{configsync_sync_namespace="shop", configsync_sync_name="app", controller="remediator"}'
        values: 0+2x40
      - series: 'config_sync_apply_operations_total{configsync_sync_namespace="shop", configsync_sync_name="busy", controller="applier"}'
        values: 0+100x40
    alert_rule_test:
      - { alertname: SyncRepairsOften, eval_time: 15m, exp_alerts: [] }
      - alertname: SyncRepairsOften
        eval_time: 30m
        exp_alerts:
          - exp_labels: { severity: warning, configsync_sync_namespace: shop, configsync_sync_name: app }
            exp_annotations: { summary: 'Something keeps changing the objects of shop/app.' }
