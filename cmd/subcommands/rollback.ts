import type { Command } from 'commander';
import {
  SyncAnnotation,
  lastGoodCommit,
  lastGoodEntry,
  type HistoryEntry,
} from '../../pkg/api/sync-annotations.js';
import { describePin, type SyncReport } from '../../reconciler/status-model/sync-report.js';
import { isCommit } from '../../reconciler/status-model/verdict.js';
import { takeSyncName, withSync, type NamedSync, type SyncFlags } from '../shared/cluster/named-sync.js';
import { print } from '../shared/cluster/text.js';
import { CommandError } from '../shared/command.js';

const WHOLE_HASH = /^([0-9a-f]{40}|[0-9a-f]{64})$/;
const CHART_VERSION = /^v?\d+\.\d+\.\d+\S*$/;
/** For `--values`: pin the chart version alone. */
const OF_SPEC = 'spec';

type Target = Pick<HistoryEntry, 'commit' | 'values'>;

export function define(command: Command): void {
  takeSyncName(command)
    .argument('[commit]', 'a commit, image digest or chart version (default: the last good one before this)')
    .option('--values <digest>', `the Helm values of a line of nomos history, or "${OF_SPEC}" for the spec's`)
    .action((name: string, given: string | undefined, flags: SyncFlags & { values?: string }) =>
      withSync(name, flags, async (sync) => {
        const report = await sync.report();
        const { commit, values } = targetOf(sync, report, given, flags.values);
        checkSameDirectory(sync, report, commit);
        checkKept(sync, report, { commit, values });
        await sync.annotate({
          [SyncAnnotation.pinnedCommit]: commit,
          [SyncAnnotation.pinnedValues]: values ?? null,
          ...(report.suspended && { [SyncAnnotation.suspend]: null }),
        });
        const pin = describePin({ pinnedCommit: commit, pinnedValues: values });
        const remark = report.sourceType === 'helm' && !values ? ', with the values of its spec,' : '';
        print(
          `${sync.title} is ${report.suspended ? 'no longer suspended, and ' : ''}pinned to ${pin}${remark} until: ${sync.command('resume')}`,
        );
      }),
    );
}

function targetOf(sync: NamedSync, report: SyncReport, given?: string, digest?: string): Target {
  const commit = given === undefined ? undefined : wholeCommit(sync, report, given);
  if (report.sourceType !== 'helm') {
    if (digest !== undefined)
      throw new CommandError(`${sync.title} is not of a Helm chart. Leave out --values.`);
    return {
      commit:
        commit ?? lastGoodCommit(report.history, report.pinnedCommit ?? report.commit) ?? noneBefore(sync),
    };
  }
  if (digest !== undefined && digest !== OF_SPEC) {
    const entry = bestOf(entriesWithValues(sync, report, digest)) ?? unknownValues(sync, digest);
    return { commit: commit ?? entry.commit, values: entry.values };
  }
  const target =
    commit === undefined
      ? (lastGoodEntry(report.history, report) ?? noneBefore(sync))
      : (report.history.find((entry) => entry.commit === commit && entry.outcome === 'synced') ?? { commit });
  return digest === OF_SPEC ? { commit: target.commit } : target;
}

/** The newest that was synced, or else the newest. */
function bestOf(entries: readonly HistoryEntry[]): HistoryEntry | undefined {
  return entries.find(({ outcome }) => outcome === 'synced') ?? entries[0];
}

function entriesWithValues(sync: NamedSync, { history }: SyncReport, digest: string): HistoryEntry[] {
  const entries = history.filter(({ values }) => isCommit(values, digest));
  if (new Set(entries.map(({ values }) => values)).size > 1)
    throw new CommandError(`Several values of ${sync.title} start with ${digest}. Give more of the digest.`);
  return entries;
}

function unknownValues(sync: NamedSync, digest: string): never {
  throw new CommandError(
    `The values "${digest}" are not in the history of ${sync.title}. Choose a digest from: ${sync.command('history')}`,
  );
}

function noneBefore(sync: NamedSync): never {
  throw new CommandError(
    `${sync.title} has no good commit before this one in its history. Name one: ${sync.command('rollback')} COMMIT`,
  );
}

function checkKept(sync: NamedSync, { keptValues }: SyncReport, { commit, values }: Target): void {
  if (values === undefined || !keptValues || keptValues.includes(values)) return;
  throw new CommandError(
    `The values ${values} of ${sync.title} are no longer kept, or were for another chart. ` +
      `Put them back in the spec, or pin the version alone: ${sync.command('rollback')} ${commit} --values ${OF_SPEC}`,
  );
}

/** A pinned commit is read with today's directory, which may have been empty then. */
function checkSameDirectory(sync: NamedSync, { history, dir }: SyncReport, commit: string): void {
  const dirs = history.filter((entry) => entry.commit === commit).map((entry) => entry.dir ?? dir);
  if (dirs.length === 0 || dirs.includes(dir)) return;
  throw new CommandError(
    `${commit} was synced from the directory ${dirs.join(', ')}, and ${sync.title} now reads ${dir}, so a rollback could prune what both declare. ` +
      'Suspend the sync and put the directory back first, or revert in the source.',
  );
}

/** A source cannot be asked for a shortened hash, so the history has to know it. */
function wholeCommit(sync: NamedSync, { history, sourceType }: SyncReport, given: string): string {
  const wanted = given.replace(/^sha256:/, '');
  const [match, another] = new Set(
    history.map(({ commit }) => commit).filter((commit) => isCommit(commit, wanted)),
  );
  if (another) throw new CommandError(`Several commits start with ${given}. Give more of the hash.`);
  if (match) return match;
  if ((sourceType === 'helm' ? CHART_VERSION : WHOLE_HASH).test(wanted)) return wanted;
  const whole = sourceType === 'helm' ? 'an exact chart version' : 'a whole hash';
  throw new CommandError(
    `"${given}" is not in the history of ${sync.title}. Give ${whole}, or choose from: ${sync.command('history')}`,
  );
}
