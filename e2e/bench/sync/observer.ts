import type { KubeObject } from '../../../pkg/api/object.js';
import { stringAt } from '../../../pkg/json/json.js';
import { connect } from '../../../pkg/kube/client.js';
import { Informer } from '../../../pkg/kube/informer.js';
import { CONFIG_MAPS } from '../../../pkg/kube/resource-type.js';
import type { ControlPlane } from '../../harness/control-plane/control-plane.js';

/** Tells, by a watch, the moment at which a ConfigMap gets a value. */
export class Observer {
  private readonly client;
  private readonly informer;
  private awaited: { name: string; level: string; resolve: () => void } | undefined;

  constructor(cluster: ControlPlane) {
    this.client = connect({ kubeconfig: cluster.kubeconfig });
    this.informer = new Informer(
      this.client,
      CONFIG_MAPS,
      {},
      {
        onChange: (after) => {
          const name = `${after?.metadata.namespace ?? ''}/${after?.metadata.name ?? ''}`;
          if (name === this.awaited?.name && stringAt(after, 'data', 'LOG_LEVEL') === this.awaited.level)
            this.awaited.resolve();
        },
      },
    );
  }

  async sees({ metadata }: KubeObject, level: string): Promise<{ seen: Promise<void> }> {
    await this.informer.started;
    const name = `${metadata.namespace ?? ''}/${metadata.name}`;
    return { seen: new Promise((resolve) => (this.awaited = { name, level, resolve })) };
  }

  close(): void {
    this.informer.stop();
    this.client.close();
  }
}
