/** What ConfigConnector and ConfigConnectorContext say about a namespace. */
import type { KubeObject } from '../pkg/api/object.js';
import { CORE_GROUP } from '../pkg/cnrm/names.js';
import { stringAt } from '../pkg/json/json.js';
import type { KubeClient } from '../pkg/kube/client.js';
import type { ResourceType } from '../pkg/kube/resource-type.js';
import { Fault } from './faults.js';
import type { Caller } from './google/google.js';

function coreType(kind: string, namespaced: boolean): ResourceType {
  return { group: CORE_GROUP, version: 'v1beta1', kind, plural: `${kind.toLowerCase()}s`, namespaced };
}

export const CONFIG_CONNECTORS = coreType('ConfigConnector', false);
export const CONTEXTS = coreType('ConfigConnectorContext', true);

/** Each of the two kinds has one name that counts. */
export function onlyName({ kind, group }: ResourceType): string {
  return `${kind.toLowerCase()}.${group}`;
}

export class Settings {
  private constructor(
    private readonly namespace: string,
    private readonly cluster: KubeObject | undefined,
    private readonly context: KubeObject | undefined,
  ) {}

  /** Read afresh, since a stale answer would be stamped on a new object for good. */
  static async read(client: KubeClient, namespace: string): Promise<Settings> {
    const [cluster, context] = await Promise.all(
      [CONFIG_CONNECTORS, CONTEXTS].map((type) => client.find(type, { namespace, name: onlyName(type) })),
    );
    return new Settings(namespace, cluster, context);
  }

  get stateIntoSpec(): string {
    const [ofNamespace, ofCluster] = [this.context, this.cluster].map((object) =>
      stringAt(object, 'spec', 'stateIntoSpec'),
    );
    return (ofNamespace ?? ofCluster ?? 'Absent').toLowerCase();
  }

  get isPaused(): boolean {
    return (this.ofContext('actuationMode') ?? stringAt(this.cluster, 'spec', 'actuationMode')) === 'Paused';
  }

  get account(): string | undefined {
    return this.ofContext('googleServiceAccount');
  }

  /**
   * Who asks Google about a resource in `project`. It throws if the namespace is not to be served.
   * `formerAccount` stands in for a context that is gone.
   */
  caller(project: string, formerAccount?: string): Caller {
    const { namespace } = this;
    if (formerAccount && !this.context) return { namespace, account: formerAccount };
    if (this.cluster && !this.isClusterMode && !this.context) {
      const message = `The ConfigConnector is in namespaced mode, and ${namespace} has no ConfigConnectorContext. Add one.`;
      throw new Fault('unmanaged', message);
    }
    const policy = this.ofContext('requestProjectPolicy');
    const billed = policy === 'BILLING_PROJECT' ? this.ofContext('billingProject') : undefined;
    return {
      namespace,
      account: this.account,
      quotaProject: policy === 'RESOURCE_PROJECT' ? project : billed,
    };
  }

  private get isClusterMode(): boolean {
    return stringAt(this.cluster, 'spec', 'mode') === 'cluster';
  }

  private ofContext(field: string): string | undefined {
    return this.isClusterMode ? undefined : stringAt(this.context, 'spec', field);
  }
}
