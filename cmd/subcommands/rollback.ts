import type { Command } from 'commander';
import { SyncAnnotation, lastGoodCommit } from '../../pkg/api/sync-annotations.js';
import type { SyncReport } from '../../reconciler/status-model/sync-report.js';
import { isCommit } from '../../reconciler/status-model/verdict.js';
import { takeSyncName, withSync, type NamedSync, type SyncFlags } from '../shared/cluster/named-sync.js';
import { print } from '../shared/cluster/text.js';
import { CommandError } from '../shared/command.js';

const WHOLE_HASH = /^([0-9a-f]{40}|[0-9a-f]{64})$/;
const CHART_VERSION = /^v?\d+\.\d+\.\d+\S*$/;

export function define(command: Command): void {
  takeSyncName(command)
    .argument('[commit]', 'a commit, image digest or chart version (default: the last good one before this)')
    .action((name: string, given: string | undefined, flags: SyncFlags) =>
      withSync(name, flags, async (sync) => {
        const report = await sync.report();
        const commit = given === undefined ? previousCommit(sync, report) : wholeCommit(sync, report, given);
        checkSameDirectory(sync, report, commit);
        await sync.annotate({
          [SyncAnnotation.pinnedCommit]: commit,
          ...(report.suspended && { [SyncAnnotation.suspend]: null }),
        });
        print(
          `${sync.title} is ${report.suspended ? 'no longer suspended, and ' : ''}pinned to ${commit} until: ${sync.command('resume')}`,
        );
      }),
    );
}

function previousCommit(sync: NamedSync, { history, pinnedCommit, commit: current }: SyncReport): string {
  const commit = lastGoodCommit(history, pinnedCommit ?? current);
  if (commit) return commit;
  throw new CommandError(
    `${sync.title} has no good commit before this one in its history. Name one: ${sync.command('rollback')} COMMIT`,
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
