import { writeFileSync } from 'node:fs';
import type { Command } from 'commander';
import { zipSync } from 'fflate';
import { WEBHOOK_CONFIGURATION_NAME } from '../../pkg/api/installation.js';
import { SYSTEM_NAMESPACE } from '../../pkg/api/metadata.js';
import type { KubeObject } from '../../pkg/api/object.js';
import { mapConcurrently } from '../../pkg/async/concurrently.js';
import { messageOf } from '../../pkg/errors/knv-error.js';
import { objectsAt, stringAt } from '../../pkg/json/json.js';
import type { KubeClient, Selection } from '../../pkg/kube/client.js';
import { Kubeconfig } from '../../pkg/kube/kubeconfig.js';
import {
  CONFIG_MANAGEMENTS,
  CONFIG_MAPS,
  DEPLOYMENTS,
  EVENTS,
  LEASES,
  PODS,
  REPO_SYNCS,
  RESOURCE_GROUPS,
  ROOT_SYNCS,
  VALIDATING_WEBHOOKS,
  objectPath,
  type ResourceType,
} from '../../pkg/kube/resource-type.js';
import { dumpYaml } from '../../pkg/yaml/dump.js';
import { readCluster } from '../../reconciler/status-model/cluster-report.js';
import { contextFlag, withClient, type ClusterFlags } from '../shared/cluster/contexts.js';
import { scrubObject, scrubText } from '../shared/cluster/scrub.js';
import { statusLines } from '../shared/cluster/status-text.js';
import { print } from '../shared/cluster/text.js';
import { versionLines } from '../shared/cluster/versions.js';
import { CommandError } from '../shared/command.js';
import { durationFlag } from '../shared/flags.js';

/** Ours, and the two more that Config Sync has. */
const NAMESPACES = [SYSTEM_NAMESPACE, 'config-management-monitoring', 'resource-group-system'];
const LISTS = { ConfigMaps: CONFIG_MAPS, deployments: DEPLOYMENTS, events: EVENTS, leases: LEASES };
const LOG_LINES = 20_000;

export function define(command: Command): void {
  command
    .addOption(contextFlag())
    .addOption(durationFlag('--timeout <duration>', 'the limit of each request', 15_000))
    .action(bugreport);
}

async function bugreport({
  kubeconfig,
  context: given,
  timeout,
}: ClusterFlags & { timeout: number }): Promise<void> {
  const chosen = { context: Kubeconfig.load(kubeconfig).context(given).name, current: true };
  const options = { kubeconfig, context: chosen.context, timeoutMs: timeout };
  const name = `bug_report_${Math.floor(Date.now() / 1000)}`;
  const folder = chosen.context.replace(/[^\w.-]|^\./g, '_');
  const entries: Record<string, Uint8Array> = {};
  const add = (part: string, file: string, text: string): void => {
    entries[`${name}/${part}/${folder}/${file}`] = Buffer.from(scrubText(text));
  };

  print(`Collecting from ${chosen.context}...`);
  await withClient(options, async (client) => {
    const collector = new Collector(client, (file, text) => add('raw', file, text));
    const [status, versions] = await Promise.all([
      readCluster(client, { resources: true }),
      versionLines([chosen], options),
      collector.collect(),
    ]);
    add('processed', 'status.txt', `${statusLines({ ...chosen, ...status }).join('\n')}\n`);
    add('processed', 'version.txt', `${versions.join('\n')}\n`);
    if (collector.failures.length > 0) add('processed', 'errors.txt', `${collector.failures.join('\n')}\n`);
    print(...collector.failures.map((failure) => `Left out ${failure}`));
  });
  try {
    writeFileSync(`${name}.zip`, zipSync(entries), { mode: 0o600 });
  } catch (error) {
    throw new CommandError(`Cannot write the report: ${messageOf(error)}`);
  }
  print(`Wrote ${name}.zip`);
}

/** Gathers what it can, and notes what it cannot. It never asks for a Secret. */
class Collector {
  readonly failures: string[] = [];

  constructor(
    private readonly client: KubeClient,
    private readonly add: (file: string, text: string) => void,
  ) {}

  async collect(): Promise<void> {
    const webhook = { fieldSelector: `metadata.name=${WEBHOOK_CONFIGURATION_NAME}` };
    await Promise.all([
      this.addList('cluster/configmanagement/configmanagements.yaml', CONFIG_MANAGEMENTS),
      // Config Sync spells it so.
      this.addList(
        'cluster/configmanagement/config-sync-validating-webhhook-configuration.yaml',
        VALIDATING_WEBHOOKS,
        webhook,
      ),
      ...[ROOT_SYNCS, REPO_SYNCS, RESOURCE_GROUPS].map((type) => this.addEach(type)),
      ...NAMESPACES.map((namespace) => this.addNamespace(namespace)),
    ]);
  }

  private async addNamespace(namespace: string): Promise<void> {
    const addList = ([name, type]: [string, ResourceType]): Promise<KubeObject[]> =>
      this.addList(`namespaces/${namespace}/${name}.yaml`, type, { namespace });
    const [pods] = await Promise.all([addList(['pods', PODS]), ...Object.entries(LISTS).map(addList)]);
    await mapConcurrently(pods, 4, (pod) => this.addLogs(pod));
  }

  private async addLogs(pod: KubeObject): Promise<void> {
    const restarted = objectsAt(pod, 'status', 'containerStatuses').filter(
      ({ restartCount }) => restartCount,
    );
    const logs = [
      ...objectsAt(pod, 'spec', 'containers').map((container) => ({ container, previous: false })),
      ...restarted.map((container) => ({ container, previous: true })),
    ];
    for (const { container, previous } of logs) {
      const query = { container: stringAt(container, 'name') ?? '', previous, tailLines: LOG_LINES };
      const file = `namespaces/${pod.metadata.namespace ?? ''}/${pod.metadata.name}/${query.container}${previous ? '.previous' : ''}.log`;
      await this.client.requestText(objectPath(PODS, pod.metadata, 'log'), { query }).then(
        (text) => this.add(file, text),
        (error: unknown) => this.failures.push(`${file}: ${messageOf(error)}`),
      );
    }
  }

  private async addEach(type: ResourceType): Promise<void> {
    for (const object of await this.list(type)) {
      const { namespace = '', name } = object.metadata;
      this.add(`namespaces/${namespace}/${type.kind}-${name}.yaml`, dumpYaml(object));
    }
  }

  private async addList(file: string, type: ResourceType, selection?: Selection): Promise<KubeObject[]> {
    const items = await this.list(type, selection);
    if (items.length > 0) this.add(file, dumpYaml({ apiVersion: 'v1', kind: 'List', items }));
    return items;
  }

  private async list(type: ResourceType, selection?: Selection): Promise<KubeObject[]> {
    try {
      return (await this.client.listIfServed(type, selection)).map(scrubObject);
    } catch (error) {
      this.failures.push(
        `${type.plural}${selection?.namespace ? ` in ${selection.namespace}` : ''}: ${messageOf(error)}`,
      );
      return [];
    }
  }
}
