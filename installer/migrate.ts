import { CONFIG_MANAGEMENT_NAME, CONTROLLER_NAME, UPSTREAM_OPERATOR_NAME } from '../pkg/api/installation.js';
import { describeId, idOf, joinApiVersion, type KubeObject } from '../pkg/api/object.js';
import { annotationPatch } from '../pkg/api/sync-annotations.js';
import { objectsAt, stringAt, type JsonObject } from '../pkg/json/json.js';
import { stringifyJson } from '../pkg/json/text.js';
import {
  CLUSTER_ROLE_BINDINGS,
  CONFIG_MANAGEMENTS,
  CRDS,
  DEPLOYMENTS,
  ROOT_SYNCS,
  SERVICE_ACCOUNTS,
  VALIDATING_WEBHOOKS,
} from '../pkg/kube/resource-type.js';
import { applyStep } from './install.js';
import { findRootSync, type Findings } from './preflight.js';
import { INSTALLER, editMetadata, typeOf, waitForPodsToGo, type Step, type Target } from './step.js';
import { SUPERVISORS, replicasOf, upstreamDeployments } from './upstream.js';

/** On a stopped Deployment of Config Sync, for the way back. */
const REPLICAS_ANNOTATION = 'syncline/replicas-before-migration';

/**
 * Stops Config Sync, carries its settings over and starts the controller. No step deletes a sync, an
 * inventory or a CRD: a sync's finalizer would take its marks off every object that it manages.
 */
export function migrationSteps(target: Target, findings: Findings, objects: readonly KubeObject[]): Step[] {
  const apply = (object: KubeObject): Step => applyStep(target, object);
  const isApi = ({ kind }: KubeObject): boolean => kind === 'Namespace' || kind === CRDS.kind;
  return [
    ...(findings.shared.some(({ kind }) => kind === 'Namespace') ? [rehearsalStep(target, objects)] : []),
    ...stopSteps(target, findings.deployments),
    ...releaseSteps(target, findings),
    ...objects.filter(isApi).map(apply),
    ...rootSyncSteps(target, findings),
    ...settingsSteps(target, findings),
    ...objects.filter((object) => !isApi(object)).map(apply),
  ];
}

/** The operator's own objects. The ConfigManagement stays, as it holds our settings too. */
export function operatorRemovalSteps({ client }: Target, { deployments }: Findings): Step[] {
  const clusterRoles = { ...CLUSTER_ROLE_BINDINGS, kind: 'ClusterRole', plural: 'clusterroles' };
  return deployments.filter(isOperator).flatMap(({ metadata }) =>
    [CLUSTER_ROLE_BINDINGS, clusterRoles, SERVICE_ACCOUNTS, DEPLOYMENTS].map((type) => ({
      title: `Delete ${type.kind} ${metadata.name}`,
      run: () => client.delete(type, metadata),
    })),
  );
}

function isOperator({ metadata }: KubeObject): boolean {
  return metadata.name === UPSTREAM_OPERATOR_NAME;
}

function rehearsalStep({ client }: Target, objects: readonly KubeObject[]): Step {
  return {
    title: 'Check that the cluster accepts the installation',
    run: async () => {
      for (const object of objects)
        await client.apply(await typeOf(client, object), object, { ...INSTALLER, dryRun: true });
    },
  };
}

function stopSteps(target: Target, surveyed: readonly KubeObject[]): Step[] {
  const stageOf = ({ metadata }: KubeObject): string =>
    SUPERVISORS.find((name) => name === metadata.name) ?? 'rest';
  return [...SUPERVISORS, 'rest'].flatMap((stage) => {
    const names = surveyed
      .filter((deployment) => stageOf(deployment) === stage)
      .map(({ metadata }) => metadata.name);
    const run = async (): Promise<void> => {
      // Listed again, since a supervisor may have made more before it stopped.
      const deployments = (await upstreamDeployments(target.client)).filter(
        (deployment) => stageOf(deployment) === stage,
      );
      for (const deployment of deployments.filter((each) => replicasOf(each) > 0)) {
        const note = annotationPatch({ [REPLICAS_ANNOTATION]: String(replicasOf(deployment)) });
        await target.client.patch(
          DEPLOYMENTS,
          deployment.metadata,
          { ...note, spec: { replicas: 0 } },
          INSTALLER,
        );
      }
      for (const deployment of deployments) await waitForPodsToGo(target, deployment);
    };
    return names.length > 0
      ? { title: `Scale to 0 and wait for the pods to go: ${names.join(', ')}`, run }
      : [];
  });
}

/** The operator makes the ConfigManagement the owner of the CRDs, so deleting it would delete every sync. */
function releaseSteps(
  { client }: Target,
  { shared, syncs, deployments, configManagement }: Findings,
): Step[] {
  const otherOwners = (object: KubeObject): JsonObject[] =>
    objectsAt(object, 'metadata', 'ownerReferences').filter(({ kind }) => kind !== CONFIG_MANAGEMENTS.kind);
  const steps = [...shared, ...syncs]
    .filter((object) => otherOwners(object).length < objectsAt(object, 'metadata', 'ownerReferences').length)
    .map((object) => ({
      title: `Make ${describeId(idOf(object))} independent of the ConfigManagement`,
      run: () => editMetadata(client, object, (live) => ({ ownerReferences: otherOwners(live) })),
    }));
  if (configManagement?.metadata.finalizers?.length && deployments.some(isOperator)) {
    steps.push({
      title: "Remove the operator's finalizer from the ConfigManagement",
      run: () => editMetadata(client, configManagement, () => ({ finalizers: null })),
    });
  }
  return steps;
}

function rootSyncSteps({ client }: Target, findings: Findings): Step[] {
  const { rootSync } = findings;
  if (!rootSync || findRootSync(findings)) return [];
  const title = 'Create the RootSync root-sync from spec.git of the ConfigManagement';
  return [{ title, run: () => client.create(ROOT_SYNCS, rootSync, INSTALLER) }];
}

/** From then on the settings are ours, and so is a webhook configuration of Config Sync's name. */
function isTakenOver({ shared, deployments }: Findings): boolean {
  const isInstalled = shared.some(
    ({ kind, metadata }) => kind === DEPLOYMENTS.kind && metadata.name === CONTROLLER_NAME,
  );
  return isInstalled && deployments.every((deployment) => replicasOf(deployment) === 0);
}

function settingsSteps({ client }: Target, findings: Findings): Step[] {
  const { configManagement, rootSync } = findings;
  const ownName = stringAt(configManagement, 'spec', 'clusterName');
  const clusterName = ownName && isTakenOver(findings) ? ownName : findings.clusterName;
  const webhook = isTakenOver(findings) ? undefined : findings.webhook;
  const spec: JsonObject = {
    // Under another name, cluster selectors would choose other objects, and the present ones would be pruned.
    ...(clusterName && clusterName !== ownName && { clusterName }),
    ...(webhook && { preventDrift: true }),
    ...(rootSync && { enableMultiRepo: true, enableLegacyFields: null, git: null, sourceFormat: null }),
  };
  const { group, version, kind } = CONFIG_MANAGEMENTS;
  const metadata = { name: CONFIG_MANAGEMENT_NAME };
  const write = (): Promise<unknown> =>
    configManagement
      ? client.patch(CONFIG_MANAGEMENTS, metadata, { spec }, INSTALLER)
      : client.create(
          CONFIG_MANAGEMENTS,
          { apiVersion: joinApiVersion(group, version), kind, metadata, spec },
          INSTALLER,
        );
  const steps =
    Object.keys(spec).length > 0
      ? [{ title: `Set in the ConfigManagement: ${stringifyJson(spec)}`, run: write }]
      : [];
  if (webhook) {
    const title = `Delete Config Sync's ${webhook.metadata.name}, which the controller replaces`;
    steps.push({ title, run: () => client.delete(VALIDATING_WEBHOOKS, webhook.metadata) });
  }
  return steps;
}
