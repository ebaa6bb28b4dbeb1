import { Option, type Command } from 'commander';
import { connect, type KubeClient } from '../../pkg/kube/client.js';
import { formatDuration } from '../../pkg/time/duration.js';
import { sleep } from '../../pkg/time/wait.js';
import {
  problemOf,
  readCluster,
  type ClusterReport,
  type SyncSelection,
} from '../../reconciler/status-model/cluster-report.js';
import { judge, type Verdict } from '../../reconciler/status-model/verdict.js';
import { chooseContexts, type ChosenContext, type ContextsFlags } from '../shared/cluster/contexts.js';
import { statusLines } from '../shared/cluster/status-text.js';
import { print, printable } from '../shared/cluster/text.js';
import { CommandError } from '../shared/command.js';
import { booleanFlag, durationFlag, listFlag } from '../shared/flags.js';

const REQUEST_TIMEOUT_MS = 15_000;
const WAIT_TIMEOUT_MS = 300_000;
const WAIT_POLL_MS = 500;

interface Flags extends ContextsFlags, SyncSelection {
  readonly timeout?: number;
  readonly poll: number;
  readonly format: 'text' | 'json';
  readonly wait: boolean;
  readonly commit?: string;
}

type ContextReport = ChosenContext & ClusterReport;

export function define(command: Command): void {
  command
    .addOption(listFlag('--contexts <names>', 'the kubeconfig contexts to ask (default: all)'))
    .option(
      '--namespace <name>',
      "only this namespace's RepoSyncs, or with config-management-system the RootSyncs",
    )
    .option('--name <name>', 'only syncs of this name')
    .addOption(booleanFlag('--resources', 'list the managed objects', true))
    .addOption(new Option('--format <format>', 'the output').choices(['text', 'json']).default('text'))
    .addOption(durationFlag('--poll <duration>', 'show the status again at this interval', 0))
    .addOption(booleanFlag('--wait', 'wait until the syncs are ready; exit 1 on a failure or timeout'))
    .option('--commit <hash>', 'with --wait: the commit to wait for')
    .addOption(
      durationFlag(
        '--timeout <duration>',
        'the limit of each request (default: 15s), or of --wait (default: 5m)',
      ),
    )
    .action(status);
}

async function status(flags: Flags): Promise<void> {
  if (flags.commit !== undefined && !flags.wait) throw new CommandError('--commit needs --wait.');
  if (flags.commit === '') throw new CommandError('--commit is empty. Give the hash to wait for.');
  if (flags.wait && flags.poll > 0) throw new CommandError('--wait and --poll exclude each other.');
  const clusters = new Clusters(flags);
  try {
    if (flags.format === 'text') print('Connecting to clusters...');
    const verdict = flags.wait ? await waitForVerdict(clusters, flags) : undefined;
    do {
      show(await clusters.read(flags), flags);
      await sleep(flags.poll);
    } while (flags.poll > 0);
    if (verdict && verdict.is !== 'done') throw new CommandError(printable(verdict.reason));
  } finally {
    clusters.close();
  }
}

function show(reports: readonly ContextReport[], { format, poll }: Flags): void {
  if (poll > 0) console.clear();
  if (format === 'text') for (const report of reports) print(statusLines(report).join('\n'));
  else process.stdout.write(`${JSON.stringify({ clusters: reports }, null, poll > 0 ? 0 : 2)}\n`);
}

async function waitForVerdict(clusters: Clusters, flags: Flags): Promise<Verdict> {
  const timeoutMs = flags.timeout || WAIT_TIMEOUT_MS;
  const deadline = performance.now() + timeoutMs;
  let lastReason = '';
  while (true) {
    const verdict = judge(await clusters.read({ ...flags, resources: false }), flags.commit);
    if (verdict.is !== 'waiting') return verdict;
    if (performance.now() >= deadline)
      return { is: 'failed', reason: `Timed out after ${formatDuration(timeoutMs)}: ${verdict.reason}` };
    if (verdict.reason !== lastReason) process.stderr.write(printable(`Waiting: ${verdict.reason}\n`));
    lastReason = verdict.reason;
    await sleep(WAIT_POLL_MS);
  }
}

/** The chosen contexts. Their connections are kept from one reading to the next. */
class Clusters {
  private readonly contexts: ChosenContext[];
  private readonly clients = new Map<string, KubeClient>();

  constructor(private readonly flags: Flags) {
    this.contexts = chooseContexts(flags, flags.wait ? 'fail' : 'warn');
  }

  read(selection: SyncSelection): Promise<ContextReport[]> {
    return Promise.all(
      this.contexts.map(async (chosen) => {
        try {
          return { ...chosen, ...(await readCluster(this.clientOf(chosen.context), selection)) };
        } catch (error) {
          return { ...chosen, problems: [problemOf(error)], syncs: [] };
        }
      }),
    );
  }

  close(): void {
    for (const client of this.clients.values()) client.close();
  }

  private clientOf(context: string): KubeClient {
    const { kubeconfig, timeout, wait } = this.flags;
    const timeoutMs = Math.min(timeout || REQUEST_TIMEOUT_MS, wait ? REQUEST_TIMEOUT_MS : Infinity);
    const client = this.clients.get(context) ?? connect({ kubeconfig, context, timeoutMs });
    this.clients.set(context, client);
    return client;
  }
}
