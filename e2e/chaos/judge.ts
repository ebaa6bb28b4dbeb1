import assert from 'node:assert/strict';
import { SYSTEM_NAMESPACE } from '../../pkg/api/metadata.js';
import type { KubeObject } from '../../pkg/api/object.js';
import { isJsonObject, objectsAt, stringAt, valueAt, type Json } from '../../pkg/json/json.js';
import { isWrite } from '../harness/control-plane/audit.js';
import { configMap } from '../harness/objects.js';
import type { Scene } from './faults.js';
import { TYPES, type Team } from './team.js';

const nameOf = ({ metadata }: KubeObject): string => `${metadata.namespace ?? ''}/${metadata.name}`;

/** Watches over what must hold whatever happens. It asks the cluster, never the controller. */
export class Judge {
  private readonly firstUids = new Map<string, string | undefined>();
  private readonly bystanders: KubeObject[] = [];

  constructor(private readonly scene: Scene) {}

  /** In each namespace, an unmanaged object and one that has copied the metadata of a managed one. */
  async placeBystanders(): Promise<void> {
    for (const team of this.scene.teams) {
      const [managed] = await this.objectsOf(team);
      const { labels, annotations } = managed?.metadata ?? {};
      const copy = {
        ...configMap(''),
        metadata: { namespace: team.name, name: 'copy', labels, annotations },
      };
      for (const bystander of [configMap(`${team.name}/unmanaged`), copy])
        this.bystanders.push(await this.scene.cluster.apply(bystander));
    }
  }

  async noteUids(): Promise<void> {
    for (const team of this.scene.teams) {
      for (const live of await this.objectsOf(team))
        if (!this.firstUids.has(nameOf(live))) this.firstUids.set(nameOf(live), live.metadata.uid);
    }
  }

  /** Throws until the cluster equals the last commits, with nothing orphaned, and each sync says so. */
  async checkConverged(): Promise<void> {
    const { cluster, teams } = this.scene;
    for (const team of teams) {
      const live = new Map((await this.objectsOf(team)).map((found) => [nameOf(found), found]));
      const declared = team.objects.map(nameOf).sort();
      assert.deepEqual([...live.keys()].sort(), declared, `the objects of ${team.name}`);
      for (const expected of team.objects) {
        const found = live.get(nameOf(expected));
        assert.ok(
          includes(found, expected) && found?.metadata.labels,
          `${nameOf(expected)} differs: ${JSON.stringify(found)}`,
        );
      }
      const {
        apiVersion,
        kind,
        metadata: { name, namespace = SYSTEM_NAMESPACE },
      } = team.sync;
      const members = objectsAt(
        await cluster.getObject('kpt.dev/v1alpha1', 'ResourceGroup', name, namespace),
        'spec',
        'resources',
      );
      const listed = members
        .filter((member) => member.kind !== 'Namespace')
        .map((member) => `${team.name}/${stringAt(member, 'name') ?? ''}`);
      assert.deepEqual(listed.sort(), declared, `the inventory of ${team.name}`);
      const status = (await cluster.getObject(apiVersion, kind, name, namespace))?.status;
      const isClean = ['source', 'sync'].every((stage) => valueAt(status, stage, 'errors') === undefined);
      assert.ok(
        isClean && stringAt(status, 'lastSyncedCommit') === team.commit,
        `the status of ${team.name}: ${JSON.stringify(status)}`,
      );
    }
  }

  /** Throws if anything happened on the way that never may. */
  async checkUnharmed(): Promise<void> {
    const { cluster, teams, replicas, deletedByHand } = this.scene;
    const writes = cluster.requests().filter(isWrite);
    const deleted = new Set(
      writes.filter(({ verb }) => verb === 'delete').map(({ namespace, name }) => `${namespace}/${name}`),
    );
    for (const team of teams) {
      assert.ok(!deleted.has(`${team.name}/${team.name}`), `the Namespace ${team.name} was deleted`);
      for (const live of await this.objectsOf(team)) {
        const [name, { uid }] = [nameOf(live), live.metadata];
        assert.ok(!deleted.has(name), `${name} was deleted although it stayed declared`);
        if (!deletedByHand.has(name))
          assert.equal(uid, this.firstUids.get(name) ?? uid, `the UID of ${name}`);
      }
    }
    for (const bystander of this.bystanders) {
      const { name, namespace } = bystander.metadata;
      assert.deepEqual(await cluster.getObject('v1', 'ConfigMap', name, namespace), bystander);
    }
    assert.deepEqual(
      replicas.flatMap(({ crashes }) => crashes),
      [],
      'a controller crashed',
    );
  }

  private async objectsOf(team: Team): Promise<KubeObject[]> {
    const lists = await Promise.all(
      TYPES.map(({ apiVersion, kind }) => this.scene.cluster.listObjects(apiVersion, kind, team.name)),
    );
    return lists.flat().filter(({ metadata }) => metadata.name.startsWith('object-'));
  }
}

function includes(actual: Json | undefined, expected: Json | undefined): boolean {
  if (Array.isArray(expected))
    return Array.isArray(actual) && expected.every((item, index) => includes(actual[index], item));
  if (!isJsonObject(expected)) return actual === expected;
  return Object.entries(expected).every(([key, value]) => includes(valueAt(actual, key), value));
}
