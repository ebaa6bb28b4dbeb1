import { once } from 'node:events';
import type { IncomingMessage } from 'node:http';
import { Agent, request } from 'node:https';
import { text } from 'node:stream/consumers';
import type { KubeObject } from '../../../pkg/api/object.js';
import { isJsonObject, objectsAt, stringAt, type JsonObject } from '../../../pkg/json/json.js';
import { sleep } from '../../../pkg/time/wait.js';
import { eventually } from '../eventually.js';

export interface Reply {
  readonly status: number;
  /** Empty unless the reply is a JSON object. */
  readonly body: JsonObject;
  /** The reply as it came, with 64-bit integers exact. */
  readonly text: string;
}

export interface Endpoint {
  readonly server: string;
  /** The server's certificate authority, in PEM. */
  readonly ca: string;
  readonly token: string;
}

/** The field manager of the helpers' writes. */
const TEST_MANAGER = 'tester';

function bodyOf(reply: Reply, what: string): JsonObject {
  if (reply.status >= 300) throw new Error(`${what} gave HTTP ${reply.status}: ${reply.text}`);
  return reply.body;
}

/** Plain JSON requests. They share no code with the product's client, so that they can judge it. */
export abstract class ApiHelpers {
  protected readonly agent = new Agent({ keepAlive: true, maxSockets: 32 });
  private readonly resources = new Map<string, JsonObject>();

  protected abstract endpoint(): Endpoint;

  /** Any request; the status is the caller's to judge. A `PATCH` is a merge patch unless told otherwise. */
  async request(
    method: string,
    path: string,
    body?: JsonObject | unknown[] | string,
    contentType?: string,
  ): Promise<Reply> {
    const { server, ca, token } = this.endpoint();
    const content = typeof body === 'object' ? JSON.stringify(body) : (body ?? '');
    const headers = {
      authorization: `Bearer ${token}`,
      'user-agent': TEST_MANAGER,
      'content-type':
        contentType ?? (method === 'PATCH' ? 'application/merge-patch+json' : 'application/json'),
      'content-length': Buffer.byteLength(content),
    };
    const sent = request(server + path, { method, ca, headers, agent: this.agent }).end(content);
    const [response] = (await once(sent, 'response')) as [IncomingMessage];
    const reply = await text(response);
    const parsed: unknown = reply.startsWith('{') ? JSON.parse(reply) : undefined;
    return { status: response.statusCode ?? 0, body: isJsonObject(parsed) ? parsed : {}, text: reply };
  }

  /** Undefined if it is not found; any other failure throws. */
  async get(path: string): Promise<JsonObject | undefined> {
    let reply = await this.request('GET', path);
    // The server answers 429 while it fills its cache of a kind, as after a restart or a new CRD.
    for (let attempt = 0; reply.status === 429 && attempt < 300; attempt++) {
      await sleep(200);
      reply = await this.request('GET', path);
    }
    return reply.status === 404 ? undefined : bodyOf(reply, `GET ${path}`);
  }

  /** Undefined if the object, or its kind, does not exist. */
  async getObject(
    apiVersion: string,
    kind: string,
    name: string,
    namespace?: string,
  ): Promise<KubeObject | undefined> {
    if (!(await this.findResource(apiVersion, kind))) return undefined;
    return (await this.get(await this.pathOf(apiVersion, kind, name, namespace))) as KubeObject | undefined;
  }

  /** The objects of a kind in one namespace, or in all. */
  async listObjects(apiVersion: string, kind: string, namespace?: string): Promise<KubeObject[]> {
    const list = await this.get(await this.pathOf(apiVersion, kind, undefined, namespace));
    return objectsAt(list, 'items').map((item) => ({ apiVersion, kind, ...item }) as KubeObject);
  }

  /** Forced server-side apply. Waits for the kind to be served, as after a new CRD. */
  async apply(object: KubeObject, manager = TEST_MANAGER): Promise<KubeObject> {
    const { apiVersion, kind, metadata } = object;
    const path = await this.pathOf(apiVersion, kind, metadata.name, metadata.namespace);
    const query = `?force=true&fieldManager=${encodeURIComponent(manager)}`;
    const reply = await this.request('PATCH', path + query, object, 'application/apply-patch+yaml');
    return bodyOf(reply, `applying ${path}`) as KubeObject;
  }

  /** Merge-patches the object that `target` names, or a subresource of it such as `status`. */
  async patch(target: KubeObject, patch: JsonObject, subresource?: string): Promise<KubeObject> {
    const { apiVersion, kind, metadata } = target;
    const object = await this.pathOf(apiVersion, kind, metadata.name, metadata.namespace);
    const path = subresource ? `${object}/${subresource}` : object;
    return bodyOf(await this.request('PATCH', path, patch), `patching ${path}`) as KubeObject;
  }

  /** Asks for the deletion of an object that exists, and does not wait for it. */
  async deleteObject(apiVersion: string, kind: string, name: string, namespace?: string): Promise<void> {
    const path = await this.pathOf(apiVersion, kind, name, namespace);
    bodyOf(await this.request('DELETE', path), `deleting ${path}`);
  }

  /** The URL path of an object, or without a name that of its collection. */
  async pathOf(apiVersion: string, kind: string, name?: string, namespace?: string): Promise<string> {
    const resource = await eventually(async () => {
      const found = await this.findResource(apiVersion, kind);
      if (!found) throw new Error(`the cluster does not serve ${kind} in ${apiVersion}`);
      return found;
    });
    // A forgotten namespace would read as "not found", and pass a test for deletion.
    if (resource.namespaced && name && !namespace) throw new Error(`${kind} ${name} needs a namespace`);
    const scope = resource.namespaced && namespace ? ['namespaces', namespace] : [];
    const ownName = name ? [encodeURIComponent(name)] : [];
    return [versionPath(apiVersion), ...scope, stringAt(resource, 'name'), ...ownName].join('/');
  }

  private async findResource(apiVersion: string, kind: string): Promise<JsonObject | undefined> {
    const key = `${apiVersion}/${kind}`;
    if (!this.resources.has(key)) {
      for (const resource of objectsAt(await this.get(versionPath(apiVersion)), 'resources')) {
        if (resource.kind === kind && !stringAt(resource, 'name')?.includes('/'))
          this.resources.set(key, resource);
      }
    }
    return this.resources.get(key);
  }
}

function versionPath(apiVersion: string): string {
  return apiVersion.includes('/') ? `/apis/${apiVersion}` : `/api/${apiVersion}`;
}
