/** Of the controller's Deployment, ServiceAccount and roles. */
export const CONTROLLER_NAME = 'syncline-controller';

/** Config Sync's Deployments: the one that runs the syncs, and the optional operator that installs that one. */
export const UPSTREAM_MANAGER_NAME = 'reconciler-manager';
export const UPSTREAM_OPERATOR_NAME = 'config-management-operator';

export const CONFIG_MANAGEMENT_NAME = 'config-management';
export const WEBHOOK_CONFIGURATION_NAME = 'admission-webhook.configsync.gke.io';
