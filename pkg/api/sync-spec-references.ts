// The rules on the Secrets and ConfigMaps that a sync names. Each throws an InvalidSyncError.
import { stringAt, valueAt } from '../json/json.js';
import type { KubeObject } from './object.js';
import { invalid } from './sync-spec-fields.js';
import type { SourceSpec, ValuesFileRef } from './sync-spec-source.js';

/** A Secret's `data`, encoded or not. Undefined if there is no such Secret. */
export type SecretData = Readonly<Record<string, unknown>> | undefined;

const GIT_KEYS: Readonly<Partial<Record<SourceSpec['auth'], readonly string[]>>> = {
  ssh: ['ssh'],
  token: ['username', 'token'],
  cookiefile: ['cookie_file'],
  githubapp: ['github-app-private-key', 'github-app-installation-id'],
};
const GITHUB_APP_IDS = ['github-app-application-id', 'github-app-client-id'];

function missing(kind: string, name: string, field: string): never {
  invalid(`The ${kind} ${name}, named in ${field}, is not in the sync's namespace. Create it there.`);
}

/** Checks the Secret of `secretName`, if the source has one. */
export function checkCredentialsSecret({ type, auth, secretName }: SourceSpec, data: SecretData): void {
  if (!secretName) return;
  if (!data) missing('Secret', secretName, `spec.${type}.secretRef`);
  const needed = type === 'git' ? (GIT_KEYS[auth] ?? []) : ['username', 'password'];
  const lacking = needed.filter((key) => (auth === 'githubapp' ? !data[key] : data[key] === undefined));
  if (lacking.length > 0) {
    invalid(
      `The Secret ${secretName} lacks ${lacking.join(' and ')}. For auth ${auth}, give it the keys: ${needed.join(', ')}.`,
    );
  }
  if (auth === 'githubapp' && GITHUB_APP_IDS.filter((key) => data[key]).length !== 1) {
    invalid(`The Secret ${secretName} must have exactly one of the keys ${GITHUB_APP_IDS.join(' and ')}.`);
  }
}

/** Checks the Secret of `caSecretName`, if the source has one. */
export function checkCaSecret({ type, caSecretName }: SourceSpec, data: SecretData): void {
  if (!caSecretName) return;
  if (!data) missing('Secret', caSecretName, `spec.${type}.caCertSecretRef`);
  if (data.cert === undefined)
    invalid(`The Secret ${caSecretName} lacks cert. Put the CA certificate under that key.`);
}

/** The text of a Helm values file. */
export function readValuesFile({ name, dataKey }: ValuesFileRef, configMap: KubeObject | undefined): string {
  if (!configMap) missing('ConfigMap', name, 'spec.helm.valuesFileRefs');
  if (valueAt(configMap, 'immutable') !== true) {
    invalid(`The ConfigMap ${name} holds Helm values, so it must have immutable: true.`);
  }
  return (
    stringAt(configMap, 'data', dataKey) ??
    invalid(`The ConfigMap ${name} lacks the key ${dataKey}. Add it, or correct dataKey.`)
  );
}
