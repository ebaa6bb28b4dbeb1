# Grafana's sidecar loads ConfigMaps with this label. Without one, import the JSON by hand.
apiVersion: v1
kind: ConfigMap
metadata:
  name: syncline-dashboard
  namespace: config-management-system
  labels:
    grafana_dashboard: '1'
data:
  syncline.json: |
    {
      "uid": "syncline",
      "title": "Syncline",
      "schemaVersion": 39,
      "refresh": "1m",
      "time": { "from": "now-6h", "to": "now" },
      "templating": {
        "list": [
          { "name": "datasource", "type": "datasource", "query": "prometheus" },
          {
            "name": "namespace",
            "type": "query",
            "datasource": { "type": "prometheus", "uid": "${datasource}" },
            "query": "label_values(config_sync_pipeline_error_observed, configsync_sync_namespace)",
            "refresh": 2,
            "multi": true,
            "includeAll": true,
            "allValue": ".*"
          }
        ]
      },
      "panels": [
        {
          "id": 1,
          "type": "stat",
          "title": "Syncs",
          "gridPos": { "x": 0, "y": 0, "w": 6, "h": 4 },
          "datasource": { "type": "prometheus", "uid": "${datasource}" },
          "fieldConfig": { "defaults": { "unit": "none" } },
          "targets": [
            {
              "refId": "A",
              "expr": "count(max by (configsync_sync_namespace, configsync_sync_name) (config_sync_pipeline_error_observed{configsync_sync_namespace=~\"$namespace\"}))"
            }
          ]
        },
        {
          "id": 2,
          "type": "stat",
          "title": "Syncs with errors",
          "gridPos": { "x": 6, "y": 0, "w": 6, "h": 4 },
          "datasource": { "type": "prometheus", "uid": "${datasource}" },
          "fieldConfig": { "defaults": { "unit": "none" } },
          "targets": [
            {
              "refId": "A",
              "expr": "sum(max by (configsync_sync_namespace, configsync_sync_name) (config_sync_pipeline_error_observed{configsync_sync_namespace=~\"$namespace\"}))"
            }
          ]
        },
        {
          "id": 3,
          "type": "stat",
          "title": "Objects",
          "gridPos": { "x": 12, "y": 0, "w": 6, "h": 4 },
          "datasource": { "type": "prometheus", "uid": "${datasource}" },
          "fieldConfig": { "defaults": { "unit": "none" } },
          "targets": [
            {
              "refId": "A",
              "expr": "sum(config_sync_resource_count{configsync_sync_namespace=~\"$namespace\"})"
            }
          ]
        },
        {
          "id": 4,
          "type": "stat",
          "title": "Objects not healthy",
          "gridPos": { "x": 18, "y": 0, "w": 6, "h": 4 },
          "datasource": { "type": "prometheus", "uid": "${datasource}" },
          "fieldConfig": { "defaults": { "unit": "none" } },
          "targets": [
            {
              "refId": "A",
              "expr": "sum(config_sync_resource_count{configsync_sync_namespace=~\"$namespace\"} - config_sync_ready_resource_count)"
            }
          ]
        },
        {
          "id": 5,
          "type": "timeseries",
          "title": "Errors",
          "gridPos": { "x": 0, "y": 4, "w": 12, "h": 8 },
          "datasource": { "type": "prometheus", "uid": "${datasource}" },
          "fieldConfig": { "defaults": { "unit": "none" } },
          "targets": [
            {
              "refId": "A",
              "expr": "sum by (configsync_sync_namespace, configsync_sync_name, component) (config_sync_reconciler_errors{configsync_sync_namespace=~\"$namespace\"}) > 0",
              "legendFormat": "{{configsync_sync_namespace}}/{{configsync_sync_name}} {{component}}"
            }
          ]
        },
        {
          "id": 6,
          "type": "timeseries",
          "title": "Writes",
          "gridPos": { "x": 12, "y": 4, "w": 12, "h": 8 },
          "datasource": { "type": "prometheus", "uid": "${datasource}" },
          "fieldConfig": { "defaults": { "unit": "ops" } },
          "targets": [
            {
              "refId": "A",
              "expr": "sum by (controller, status) (rate(config_sync_apply_operations_total{configsync_sync_namespace=~\"$namespace\"}[$__rate_interval]))",
              "legendFormat": "{{controller}} {{status}}"
            }
          ]
        },
        {
          "id": 7,
          "type": "timeseries",
          "title": "Repairs of drift",
          "gridPos": { "x": 0, "y": 12, "w": 12, "h": 8 },
          "datasource": { "type": "prometheus", "uid": "${datasource}" },
          "fieldConfig": { "defaults": { "unit": "none" } },
          "targets": [
            {
              "refId": "A",
              "expr": "sum by (configsync_sync_namespace, configsync_sync_name) (increase(config_sync_apply_operations_total{configsync_sync_namespace=~\"$namespace\", controller=\"remediator\"}[$__rate_interval])) > 0",
              "legendFormat": "{{configsync_sync_namespace}}/{{configsync_sync_name}}"
            }
          ]
        },
        {
          "id": 8,
          "type": "timeseries",
          "title": "API requests, 99th percentile",
          "gridPos": { "x": 12, "y": 12, "w": 12, "h": 8 },
          "datasource": { "type": "prometheus", "uid": "${datasource}" },
          "fieldConfig": { "defaults": { "unit": "s" } },
          "targets": [
            {
              "refId": "A",
              "expr": "histogram_quantile(0.99, sum by (le, operation) (rate(config_sync_api_duration_seconds_bucket{configsync_sync_namespace=~\"$namespace\"}[$__rate_interval])))",
              "legendFormat": "{{operation}}"
            }
          ]
        },
        {
          "id": 9,
          "type": "timeseries",
          "title": "Memory, as a share of the limit",
          "gridPos": { "x": 0, "y": 20, "w": 12, "h": 8 },
          "datasource": { "type": "prometheus", "uid": "${datasource}" },
          "fieldConfig": { "defaults": { "unit": "percentunit" } },
          "targets": [
            {
              "refId": "A",
              "expr": "process_resident_memory_bytes{job=\"syncline-controller\"} / (config_sync_memory_limit_bytes > 0)",
              "legendFormat": "{{pod}}"
            }
          ]
        },
        {
          "id": 10,
          "type": "timeseries",
          "title": "CPU, in cores",
          "gridPos": { "x": 12, "y": 20, "w": 12, "h": 8 },
          "datasource": { "type": "prometheus", "uid": "${datasource}" },
          "fieldConfig": { "defaults": { "unit": "none" } },
          "targets": [
            {
              "refId": "A",
              "expr": "rate(process_cpu_seconds_total{job=\"syncline-controller\"}[$__rate_interval])",
              "legendFormat": "{{pod}}"
            }
          ]
        }
      ]
    }
