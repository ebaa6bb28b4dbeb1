import { mkdir, readdir, readFile, stat, writeFile } from 'node:fs/promises';
import path from 'node:path';
import { KnvError } from '../../pkg/errors/knv-error.js';
import { formatBytes } from '../../pkg/http/faults.js';
import type { Meter } from '../../pkg/memory/meter.js';
import { replayCluster } from './cluster-replay.js';
import { UnansweredLookups, type HelmJob, type RenderFile } from './renderer.js';
import type { ToolResult } from './run-tool.js';
import type { Workspace } from './workspace.js';

export type Run = (program: string, args: readonly string[], env?: NodeJS.ProcessEnv) => Promise<ToolResult>;

const valuesFileName = (index: number): string => `values-${index + 1}.yaml`;

export function helmFiles({ chart, values }: HelmJob): RenderFile[] {
  const ofChart =
    chart instanceof Uint8Array
      ? [{ path: 'chart.tgz', content: chart }]
      : chart.map((file) => ({ path: `chart/${file.path}`, content: file.content }));
  return [
    ...ofChart,
    ...values.map((text, index) => ({ path: valuesFileName(index), content: Buffer.from(text) })),
  ];
}

/** What `helm template` would print against the job's cluster. Throws UnansweredLookups. */
export async function helmTemplate(
  job: HelmJob,
  { home, temp }: Workspace,
  maxBytes: number,
  run: Run,
  meter: Meter | undefined,
): Promise<ToolResult> {
  const { chart, values, releaseName, namespace, includeCRDs, isUpgrade, capabilities, lookups } = job;
  const [kubeconfig, output] = [path.join(home, 'kubeconfig'), path.join(temp, 'output')];
  const args = [
    'template',
    `--namespace=${namespace}`,
    ...values.map((_, index) => `--values=${valuesFileName(index)}`),
    ...(includeCRDs ? ['--include-crds'] : []),
    ...(isUpgrade ? ['--is-upgrade'] : []),
    // Without --validate, Helm adds every API that it was compiled with, long removed ones too.
    ...(capabilities ? ['--validate', '--dry-run=server'] : []),
    // Helm then checks none of the objects against the cluster, which would refuse kinds that the chart defines.
    `--output-dir=${output}`,
    '--',
    ...(releaseName ? [releaseName] : []),
    chart instanceof Uint8Array ? './chart.tgz' : './chart',
  ];
  const cluster = capabilities && (await replayCluster(capabilities, lookups));
  try {
    await writeFile(kubeconfig, cluster?.kubeconfig ?? '', { mode: 0o600 });
    const unthrottled = { HELM_QPS: '10000', HELM_BURST_LIMIT: '10000' };
    const env = { ...unthrottled, KUBECONFIG: kubeconfig };
    let result = await run('helm', args, env);
    // In Helm 4, --dry-run=server does the work of both flags, and the two may not be combined.
    if (result.outcome === 'failed' && result.message.includes('[validate dry-run]'))
      result = await run(
        'helm',
        args.filter((arg) => arg !== '--validate'),
        env,
      );
    if (cluster?.unanswered.size) throw new UnansweredLookups([...cluster.unanswered]);
    return result.outcome === 'succeeded'
      ? { ...result, output: await readOutput(output, maxBytes, meter) }
      : result;
  } finally {
    cluster?.close();
  }
}

async function readOutput(directory: string, maxBytes: number, meter: Meter | undefined): Promise<string> {
  await mkdir(directory, { recursive: true });
  const entries = await readdir(directory, { recursive: true, withFileTypes: true });
  const files = entries
    .filter((entry) => entry.isFile())
    .map(({ parentPath, name }) => path.join(parentPath, name));
  const texts: string[] = [];
  let size = 0;
  for (const file of files.sort()) {
    const { size: more } = await stat(file);
    size += more;
    if (size > maxBytes)
      throw new KnvError(1068, `helm wrote over ${formatBytes(maxBytes)}. Split the source.`);
    meter?.spend(more);
    texts.push(await readFile(file, 'utf8'));
  }
  return texts.join('');
}
