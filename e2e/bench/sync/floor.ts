import { once } from 'node:events';
import type { IncomingMessage } from 'node:http';
import { Agent, request } from 'node:https';
import { manifestOf } from '../../../applier/desired/manifest.js';
import { Annotation, Label } from '../../../pkg/api/metadata.js';
import { splitApiVersion, type KubeObject } from '../../../pkg/api/object.js';
import { syncRef } from '../../../pkg/api/sync-ref.js';
import { mapConcurrently } from '../../../pkg/async/concurrently.js';
import type { ControlPlane } from '../../harness/control-plane/control-plane.js';
import { timed } from './measure.js';

const CONCURRENCY = 32;
const STAMP = {
  sync: syncRef('floor'),
  commit: '0'.repeat(40),
  context: { repo: 'http://127.0.0.1:10000/repo-1.git', branch: 'main', rev: 'HEAD' },
};

interface Apply {
  readonly path: string;
  readonly body: string;
  readonly isNamespace: boolean;
}

/** A bare client: it sends finished objects over kept-alive connections, and does nothing else. */
export class BareClient {
  private readonly agent: Agent;

  constructor(
    private readonly cluster: ControlPlane,
    private readonly server = cluster.server,
  ) {
    this.agent = new Agent({ keepAlive: true, ca: cluster.ca });
  }

  /** The request that a sync would send, with all its labels and annotations. */
  async prepare(declared: KubeObject): Promise<Apply> {
    const { apiVersion, kind, metadata } = declared;
    const labels = { [Label.declaredVersion]: splitApiVersion(apiVersion).version };
    const annotations = {
      [Annotation.sourcePath]: `${metadata.namespace ?? ''}/${kind}-${metadata.name}.yaml`,
    };
    const manifest = manifestOf(
      { ...declared, metadata: { ...metadata, labels, annotations } },
      STAMP,
      '0'.repeat(32),
    );
    const path = await this.cluster.pathOf(apiVersion, kind, metadata.name, metadata.namespace);
    return {
      path: `${path}?fieldManager=floor&force=true`,
      body: JSON.stringify(manifest),
      isNamespace: kind === 'Namespace',
    };
  }

  async send({ path, body }: Apply): Promise<void> {
    const headers = {
      authorization: `Bearer ${this.cluster.token}`,
      'content-type': 'application/apply-patch+yaml',
    };
    const sent = request(this.server + path, { method: 'PATCH', headers, agent: this.agent }).end(body);
    const [response] = (await once(sent, 'response')) as [IncomingMessage];
    await once(response.resume(), 'end');
    if ((response.statusCode ?? 0) >= 300) throw new Error(`${path} gave HTTP ${response.statusCode ?? 0}`);
  }

  /** Seconds, not counting the making of the requests. */
  async applyAll(objects: readonly KubeObject[]): Promise<number> {
    const applies = await mapConcurrently(objects, 1, (declared) => this.prepare(declared));
    return timed(async () => {
      for (const isNamespace of [true, false]) {
        await mapConcurrently(
          applies.filter((apply) => apply.isNamespace === isNamespace),
          CONCURRENCY,
          (apply) => this.send(apply),
        );
      }
    });
  }

  close(): void {
    this.agent.destroy();
  }
}
