apiVersion: scheduling.k8s.io/v1
kind: PriorityClass
metadata:
  name: demo-customer-facing
value: 1000
preemptionPolicy: Never
description: Workloads that customers wait for.
