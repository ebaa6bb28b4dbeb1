import { kindKey, type GroupKind } from '../../pkg/api/object.js';

/**
 * Kinds that others tend to need come first: a Pod is refused without its ServiceAccount, and a binding
 * without its role. Validating webhooks come last, so that they cannot refuse their own backends.
 */
const TIERS = [
  ['Namespace'],
  ['ResourceQuota', 'StorageClass.storage.k8s.io', 'CustomResourceDefinition.apiextensions.k8s.io'],
  ['MutatingWebhookConfiguration.admissionregistration.k8s.io'],
  ['ServiceAccount', 'Role.rbac.authorization.k8s.io', 'ClusterRole.rbac.authorization.k8s.io'],
  ['RoleBinding.rbac.authorization.k8s.io', 'ClusterRoleBinding.rbac.authorization.k8s.io'],
  ['ConfigMap', 'Secret', 'Service', 'LimitRange', 'PriorityClass.scheduling.k8s.io'],
  ['Deployment.apps', 'StatefulSet.apps', 'CronJob.batch', 'PodDisruptionBudget.policy'],
  ['*'],
  ['ValidatingWebhookConfiguration.admissionregistration.k8s.io'],
];

const TIER_OF_KIND = new Map(TIERS.flatMap((kinds, tier) => kinds.map((kind) => [kind, tier] as const)));
const OTHERS = TIERS.findIndex((kinds) => kinds.includes('*'));

/** Objects of one tier are written side by side, after those of all lower tiers. */
export function applyTier(kind: GroupKind): number {
  return TIER_OF_KIND.get(kindKey(kind)) ?? OTHERS;
}

/** Removals follow all applies, in reverse. */
export function removalTier(kind: GroupKind): number {
  return 2 * TIERS.length - 1 - applyTier(kind);
}

/** Retries hold up nothing else. */
export const RETRY_TIER = 2 * TIERS.length;
