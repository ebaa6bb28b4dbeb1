import { generateKeyPairSync, randomUUID } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { messageOf } from '../../../pkg/errors/knv-error.js';
import { stringAt, type JsonObject } from '../../../pkg/json/json.js';
import { eventually } from '../eventually.js';
import { isolatedEnvironment } from '../nomos.js';
import { LOOPBACK, freePort } from '../ports.js';
import { Child, run, scratchDirectory } from '../process.js';
import { Relay } from '../relay.js';
import type { Tool } from '../tools/tool.js';
import { ApiHelpers, type Endpoint } from './api.js';
import { AuditLog, auditPolicy, isWrite, type AuditedRequest } from './audit.js';
import { API_SERVER, CONTROLLER_MANAGER, ETCD, KUBECTL } from './control-plane.tools.js';
import { AUDIT_FLAGS, Files, apiServerFlags, controllerManagerFlags, etcdFlags } from './flags.js';
import { writeKubeconfig } from './kubeconfig.js';

export interface ControlPlaneOptions {
  /** Where the API server listens. Only a test node has an address other than loopback. */
  readonly address?: string;
  readonly apiServerFlags?: readonly string[];
  /** More controllers to run, such as `deployment`. */
  readonly controllers?: readonly string[];
  readonly controllerManagerFlags?: readonly string[];
  /** False spares a benchmark the cost of the audit log. */
  readonly audit?: boolean;
}

/** etcd, kube-apiserver and kube-controller-manager on loopback. */
export class ControlPlane extends ApiHelpers {
  /** The path of a kubeconfig for the user `admin`, with the one context `local`. */
  kubeconfig = '';
  server = '';
  ca = '';
  /** Three administrators, so that the audit log can leave out all but the program under test. */
  private readonly tokens = { admin: randomUUID(), tester: randomUUID(), controllers: randomUUID() };
  private readonly directory = scratchDirectory('control-plane');
  private readonly auditLog = new AuditLog(path.join(this.directory, Files.auditLog));
  private readonly programs = new Map<Tool, Child>();
  private readonly relays: Relay[] = [];
  private etcdUrl = '';
  private port = 0;

  constructor(private readonly options: ControlPlaneOptions = {}) {
    super();
  }

  /** For the cluster's own programs, which the audit log leaves out. */
  get systemKubeconfig(): string {
    return this.kubeconfigWith(this.tokens.controllers);
  }

  /** The token of `admin`. */
  get token(): string {
    return this.tokens.admin;
  }

  async start(): Promise<void> {
    for (const tool of [ETCD, API_SERVER, CONTROLLER_MANAGER, KUBECTL]) await tool.path();
    try {
      this.writeFiles();
      this.etcdUrl = `http://${LOOPBACK}:${await freePort()}`;
      await this.launch(ETCD, etcdFlags(this.etcdUrl, await freePort()));
      this.port = await freePort();
      this.server = `https://${this.options.address ?? LOOPBACK}:${this.port}`;
      await this.restartApiServer();
      this.kubeconfig = this.kubeconfigWith(this.token);
      const { controllers = [], controllerManagerFlags: moreFlags = [] } = this.options;
      await this.launch(CONTROLLER_MANAGER, [
        ...controllerManagerFlags(this.systemKubeconfig, controllers),
        ...moreFlags,
      ]);
      await this.waitFor('/api/v1/namespaces/default/serviceaccounts/default');
    } catch (error) {
      await this.stop();
      throw error;
    }
  }

  async stop(): Promise<void> {
    await Promise.all([
      ...this.relays.map((relay) => relay.stop()),
      ...[...this.programs.keys()].map((tool) => this.kill(tool)),
    ]);
    this.agent.destroy();
  }

  async stopApiServer(): Promise<void> {
    await this.kill(API_SERVER);
    this.agent.destroy();
  }

  /** Kills the API server if it runs, and starts it on the same port with the same data. */
  async restartApiServer(): Promise<void> {
    await this.stopApiServer();
    const { audit = true, apiServerFlags: moreFlags = [] } = this.options;
    await this.launch(API_SERVER, [
      ...apiServerFlags(this.etcdUrl, this.port),
      ...(audit ? AUDIT_FLAGS : []),
      ...moreFlags,
    ]);
    await this.waitFor('/readyz');
  }

  /** Drops etcd's history. The watch cache has its own, until a restart or with `--watch-cache=false`. */
  async compactEtcd(): Promise<void> {
    const call = async (method: string, body: JsonObject): Promise<JsonObject> => {
      const response = await fetch(`${this.etcdUrl}/v3/kv/${method}`, {
        method: 'POST',
        body: JSON.stringify(body),
      });
      if (!response.ok) throw new Error(`etcd refused ${method}: ${await response.text()}`);
      return (await response.json()) as JsonObject;
    };
    const revision = stringAt(await call('put', { key: btoa('/compaction') }), 'header', 'revision');
    await call('compaction', { revision, physical: true });
  }

  /** Runs kubectl as the tester and gives its output. Throws unless it exits 0. */
  async kubectl(args: readonly string[], { input }: { input?: string } = {}): Promise<string> {
    const env = {
      ...isolatedEnvironment(this.directory),
      KUBECONFIG: this.kubeconfigWith(this.tokens.tester),
    };
    return run(await KUBECTL.path(), args, { input, env });
  }

  /** A kubeconfig with a token of a ServiceAccount that exists, for this server or a relay in front of it. */
  async kubeconfigFor(namespace: string, serviceAccount: string, via?: Relay): Promise<string> {
    const account = `/api/v1/namespaces/${namespace}/serviceaccounts/${serviceAccount}`;
    const reply = await this.request('POST', `${account}/token`, { spec: { expirationSeconds: 7 * 86_400 } });
    const token = stringAt(reply.body, 'status', 'token');
    if (!token) throw new Error(`no token for ${namespace}/${serviceAccount}: ${reply.text}`);
    return this.kubeconfigWith(token, via);
  }

  /** A relay in front of the API server, with a kubeconfig for `admin` that goes through it. */
  async startRelay(): Promise<Relay & { kubeconfig: string }> {
    const relay = await Relay.start(this.port);
    this.relays.push(relay);
    return Object.assign(relay, { kubeconfig: this.kubeconfigWith(this.token, relay) });
  }

  /** Every request so far, but for those of these helpers and of the control plane itself. */
  requests(): AuditedRequest[] {
    return this.auditLog.read();
  }

  /** The requests that arrive while `action` runs and try to change the cluster. */
  async writesDuring(action: () => Promise<unknown>): Promise<AuditedRequest[]> {
    const before = this.requests().length;
    await action();
    return this.requests().slice(before).filter(isWrite);
  }

  protected endpoint(): Endpoint {
    return { server: this.server, ca: this.ca, token: this.tokens.tester };
  }

  private kubeconfigWith(token: string, via?: Relay): string {
    return writeKubeconfig({
      local: { server: via ? `https://${LOOPBACK}:${via.port}` : this.server, ca: this.ca, token },
    });
  }

  private writeFiles(): void {
    const { privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
    const users = Object.entries(this.tokens).map(
      ([user, token]) => `${token},${user},${user},system:masters\n`,
    );
    const files = {
      [Files.tokens]: users.join(''),
      [Files.accountKey]: privateKey.export({ type: 'sec1', format: 'pem' }),
      [Files.auditPolicy]: JSON.stringify(auditPolicy(['system:apiserver', 'tester', 'controllers'])),
    };
    for (const [name, content] of Object.entries(files))
      writeFileSync(path.join(this.directory, name), content);
  }

  private async launch(tool: Tool, args: string[]): Promise<void> {
    this.programs.set(tool, new Child(await tool.path(), args, { cwd: this.directory, env: {} }));
  }

  private async kill(tool: Tool): Promise<void> {
    await this.programs.get(tool)?.stop('SIGKILL');
    this.programs.delete(tool);
  }

  private async waitFor(apiPath: string): Promise<void> {
    const probe = async (): Promise<void> => {
      this.ca = readFileSync(path.join(this.directory, Files.certificate), 'utf8');
      if (!(await this.get(apiPath))) throw new Error(`${apiPath} is not there`);
    };
    const giveUpIf = (): boolean => [...this.programs.values()].some(({ running }) => !running);
    await eventually(probe, { timeoutMs: 170_000, giveUpIf }).catch((error: unknown) => {
      const logs = [...this.programs].map(([{ name }, { stderr }]) => `--- ${name}\n${stderr.slice(-2000)}`);
      throw new Error([`The control plane did not come up: ${messageOf(error)}`, ...logs].join('\n'));
    });
  }
}

export async function startControlPlane(options?: ControlPlaneOptions): Promise<ControlPlane> {
  const cluster = new ControlPlane(options);
  await cluster.start();
  return cluster;
}
