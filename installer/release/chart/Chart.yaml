apiVersion: v2
name: syncline
description: A GitOps reconciler for Kubernetes that replaces Config Sync in place
# A release puts its own version here.
version: 0.0.0
appVersion: v0.0.0
