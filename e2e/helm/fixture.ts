// Small charts, installed by Syncline and by the real Helm on one API server.
import { existsSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { beforeAll } from '@jest/globals';
import type { KubeObject, StringMap } from '../../pkg/api/object.js';
import { stringAt, type JsonObject } from '../../pkg/json/json.js';
import { sleep } from '../../pkg/time/wait.js';
import type { ControlPlane } from '../harness/control-plane/control-plane.js';
import { runNomos, startNomos, type Nomos, type NomosOptions } from '../harness/nomos.js';
import { annotated, namespace, object } from '../harness/objects.js';
import { scratchDirectory, type ProcessResult } from '../harness/process.js';
import { pathWith } from '../harness/tools/tool.js';
import { helm, packageChart } from '../sources/publish.js';
import { HELM, KUSTOMIZE } from '../sources/sources.tools.js';
import { serve } from '../sources/web-server.js';

export const toolsOnPath = async (): Promise<NodeJS.ProcessEnv> => ({
  PATH: await pathWith(HELM, KUSTOMIZE),
});

/** A template for each object, in the release's namespace. */
export function templates(...objects: KubeObject[]): StringMap {
  const textOf = ({ metadata, ...rest }: KubeObject): string =>
    JSON.stringify(
      { ...rest, metadata: { ...metadata, namespace: '{{ .Release.Namespace }}' } },
      undefined,
      1,
    ).replaceAll('\\"', '"');
  return Object.fromEntries(objects.map((each, index) => [`templates/${index}.yaml`, textOf(each)]));
}

export function job(
  name: string,
  annotations: StringMap = {},
  spec: JsonObject = {},
  image = 'task:1',
): KubeObject {
  const template = { spec: { restartPolicy: 'Never', containers: [{ name: 'task', image }] } };
  return annotated(object('batch/v1', 'Job', name, { spec: { template, ...spec } }), annotations);
}

/** There is no kubelet, so this plays the Job controller. */
export async function endJob(cluster: ControlPlane, target: KubeObject, failure?: string): Promise<void> {
  const now = new Date().toISOString().replace(/\.\d+/, '');
  const types = failure ? ['FailureTarget', 'Failed'] : ['SuccessCriteriaMet', 'Complete'];
  const conditions = types.map((type) => ({ type, status: 'True', reason: 'Ended', message: failure }));
  await cluster.patch(
    target,
    { status: { startTime: now, completionTime: failure ? undefined : now, conditions } },
    'status',
  );
}

/** One chart, whose release and namespace have its name. Helm installs it in the namespace `twin`. */
export class TestChart {
  readonly twin: string;

  constructor(
    private readonly cluster: ControlPlane,
    readonly name: string,
    readonly repo: string,
    private readonly served: string,
    private readonly env: NodeJS.ProcessEnv,
  ) {
    this.twin = `${name}-helm`;
  }

  async publish(version: string, files: StringMap): Promise<void> {
    await packageChart(this.served, this.name, version, files);
    await helm('repo', 'index', this.served);
  }

  args(...flags: string[]): string[] {
    const named = ['chart', 'name', 'release-name', 'release-namespace'].map(
      (flag) => `--${flag}=${this.name}`,
    );
    return [this.repo, ...named, `--kubeconfig=${this.cluster.kubeconfig}`, ...flags];
  }

  once(flags: string[] = [], options: NomosOptions = {}): Promise<ProcessResult> {
    return runNomos(['sync', ...this.args('--once', ...flags)], { env: this.env, ...options });
  }

  /** Syncs the newest version in a new process, which must succeed. */
  async sync(...flags: string[]): Promise<ProcessResult> {
    const result = await this.once(flags);
    if (result.code !== 0) throw new Error(`nomos sync failed:\n${result.stdout}${result.stderr}`);
    return result;
  }

  diff(): Promise<ProcessResult> {
    return runNomos(['diff', ...this.args()], { env: this.env });
  }

  start(...flags: string[]): Nomos {
    return startNomos(['sync', ...this.args('--period=200ms', ...flags)], { env: this.env });
  }

  async helmUpgrade(within = this.twin): Promise<void> {
    const flags = [`--repo=${this.repo}`, `--namespace=${within}`, `--kubeconfig=${this.cluster.kubeconfig}`];
    await helm('upgrade', '--install', this.name, this.name, ...flags);
  }

  get(kind: string, name: string, within = this.name): Promise<KubeObject | undefined> {
    return this.cluster.getObject(kind === 'Job' ? 'batch/v1' : 'v1', kind, name, within);
  }

  /** The ConfigMaps and Jobs in a namespace, with their data. */
  async contents(within = this.name): Promise<JsonObject> {
    const objects = [
      ...(await this.cluster.listObjects('v1', 'ConfigMap', within)),
      ...(await this.cluster.listObjects('batch/v1', 'Job', within)),
    ];
    const own = objects.filter(({ metadata }) => metadata.name !== 'kube-root-ca.crt');
    return Object.fromEntries(own.map(({ metadata, data = {} }) => [metadata.name, data]));
  }

  /** Completes each Job that appears in a namespace during the work, and gives their names in order. */
  async jobsDuring(work: () => Promise<unknown>, within = this.name): Promise<string[]> {
    const names: string[] = [];
    const seen = new Set(
      (await this.cluster.listObjects('batch/v1', 'Job', within)).map(({ metadata }) => metadata.uid),
    );
    const done = new AbortController();
    const play = async (): Promise<void> => {
      for (; !done.signal.aborted;) {
        await sleep(100, done.signal);
        for (const each of await this.cluster.listObjects('batch/v1', 'Job', within)) {
          if (seen.has(each.metadata.uid) || stringAt(each, 'status', 'startTime')) continue;
          seen.add(each.metadata.uid);
          names.push(each.metadata.name);
          await endJob(this.cluster, { ...each, apiVersion: 'batch/v1', kind: 'Job' });
        }
      }
    };
    await Promise.all([play(), work().finally(() => done.abort())]);
    return names;
  }
}

/** A chart repository for the tests of one file. */
export function useCharts(cluster: ControlPlane): (files: StringMap) => Promise<TestChart> {
  const served = scratchDirectory('charts');
  let [repo, count] = ['', 0];
  beforeAll(async () => {
    repo = await serve((request, response) => {
      const file = path.join(served, request.url ?? '');
      if (existsSync(file)) response.end(readFileSync(file));
      else response.writeHead(404).end();
    });
  });
  return async (files) => {
    const chart = new TestChart(cluster, `chart${++count}`, repo, served, await toolsOnPath());
    for (const name of [chart.name, chart.twin]) await cluster.apply(namespace(name));
    await chart.publish('1.0.0', files);
    return chart;
  };
}
