import { Annotation } from '../../pkg/api/metadata.js';
import { describeId } from '../../pkg/api/object.js';
import { STEPS_TO_ABSENT } from '../../pkg/cnrm/merge.js';
import { CNRM_MANAGER, CnrmAnnotation } from '../../pkg/cnrm/names.js';
import { KnvError, type ErrorResource } from '../../pkg/errors/knv-error.js';
import { backoffMs, startTimer } from '../../pkg/time/wait.js';
import { describeDrift, type DriftedField } from '../fields/drift.js';

/** About the repairs per minute: six in quick succession reach it. */
const FIGHT_SCORE = 5;
const FIGHT_BACKOFF = { firstMs: 250, longestMs: 30_000 };
/** Longer than the longest pause, so that a fight is over only when the other side has stopped. */
const PEACE_MS = 45_000;
const MEMORY_MS = 300_000;

interface History {
  readonly score: number;
  readonly repairedAt: number;
  readonly timer: NodeJS.Timeout;
  readonly fight?: { readonly rounds: number; readonly pauseMs: number; readonly error: KnvError };
}

/** Notices objects that are changed back as fast as we repair them, and slows those repairs down. */
export class Fights {
  private readonly histories = new Map<string, History>();

  constructor(private readonly onPeace: () => void) {}

  get errors(): KnvError[] {
    return [...this.histories.values()].flatMap(({ fight }) => fight?.error ?? []);
  }

  /** How long the next repair must still wait. */
  pauseMs(key: string): number {
    const history = this.histories.get(key);
    return history?.fight ? history.repairedAt + history.fight.pauseMs - performance.now() : 0;
  }

  recordRepair(key: string, resource: ErrorResource, fields: readonly DriftedField[]): void {
    const now = performance.now();
    const before = this.histories.get(key);
    clearTimeout(before?.timer);
    const score = 1 + (before ? before.score * Math.exp((before.repairedAt - now) / 60_000) : 0);
    const rounds = (before?.fight?.rounds ?? 0) + 1;
    const isFight = score >= FIGHT_SCORE || before?.fight !== undefined;
    this.histories.set(key, {
      score,
      repairedAt: now,
      timer: startTimer(() => this.end(key), isFight ? PEACE_MS : MEMORY_MS).unref(),
      fight: isFight
        ? { rounds, pauseMs: backoffMs(rounds, FIGHT_BACKOFF), error: fightError(resource, fields) }
        : undefined,
    });
  }

  /** Also for when the declaration changes, which is how people settle a fight. */
  end(key: string): void {
    const history = this.histories.get(key);
    clearTimeout(history?.timer);
    this.histories.delete(key);
    if (history?.fight) this.onPeace();
  }
}

function fightError(resource: ErrorResource, fields: readonly DriftedField[]): KnvError {
  return new KnvError(
    2005,
    `Something keeps undoing ${describeId(resource.id)}, so its repairs are slowed down. Last time, ${describeDrift(fields)}. ` +
      remedyFor(fields),
    { resources: [resource] },
  );
}

function remedyFor(fields: readonly DriftedField[]): string {
  // Config Connector writes to a spec for this reason alone.
  if (fields.some(({ manager, path }) => manager === CNRM_MANAGER && path.startsWith('.spec.'))) {
    return (
      `This is ${CnrmAnnotation.stateIntoSpec}: merge at work: Config Connector fills Google's defaults into a list ` +
      `that the source declares. To end it: ${STEPS_TO_ABSENT}`
    );
  }
  return `Stop that writer, remove the field from the source, or leave it to others with the annotation ${Annotation.ignoreFields}.`;
}
